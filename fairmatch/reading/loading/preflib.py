"""PrefLib's .soc, .soi, .toc, .toi and .cat files.

`preflibtools` reports no line numbers and checks no alternative against the header, so the few
lines of this format are read here; the tests compare the two readers.
"""

import re
from pathlib import Path

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model.market import require_pairs_within_limit
from fairmatch.notices import Location
from fairmatch.reading.loading.entries import Entries
from fairmatch.reading.tables import Problems, Roster
from fairmatch.reading.tables.aliases import Aliases
from fairmatch.reading.tables.encodings import checked_encoding

MAX_VOTERS = 2_000_000
_TIER = r"\d{1,9}|\{(?:\d{1,9}(?:,\d{1,9})*)?\}"
_BALLOT = re.compile(rf"(\d{{1,18}}):((?:{_TIER})(?:,(?:{_TIER}))*)?,?")
_FACT = re.compile(r"#\s*(?:ALTERNATIVE\s+NAME\s+(\d{1,9})|NUMBER\s+(VOTERS))\s*:(.*)", re.I)


def read_preflib(path: Path, encoding: str | None, problems: Problems, aliases: Aliases) -> Entries:
    """Voters are named 1, 2, 3, ... in the file's order. Each category is a tier."""
    names: dict[int, tuple[str, int]] = {}
    ballots: list[tuple[int, int, list[tuple[int, int]]]] = []
    stated, voters, pairs = None, 0, 0
    with path.open(encoding=checked_encoding(path, encoding, problems)) as file:
        for row, line in enumerate(map(str.strip, file), 1):
            if re.fullmatch(r"#\s*MODIFICATION\s+TYPE\s*:\s*imbued", line, re.I):
                problems.note(
                    "{path} is marked as imbued: PrefLib added what voters did not rank as a last "
                    "tie, which counts as acceptable. The .soi or .toi has their own lists.",
                    path=path,
                )
            elif fact := _FACT.fullmatch(line):
                if fact[2]:
                    stated = fact[3].strip()
                else:
                    names[int(fact[1])] = aliases.meant_by(fact[3].strip() or fact[1]), row
            elif ballot := _BALLOT.fullmatch(re.sub(r"\s*([:,{}])\s*", r"\1", line)):
                tiers = enumerate(re.findall(_TIER, ballot[2] or ""), 1)
                ranked = [(int(a), rank) for rank, tier in tiers for a in re.findall(r"\d+", tier)]
                ballots.append((row, int(ballot[1]), ranked))
                voters, pairs = voters + int(ballot[1]), pairs + int(ballot[1]) * len(ranked)
                if voters > MAX_VOTERS:
                    raise InputError(
                        "over the limit of {max_voters:,} voters",
                        where=Location(str(path), row=row),
                        max_voters=MAX_VOTERS,
                    )
                require_pairs_within_limit(pairs)
            elif line and not line.startswith("#"):
                problems.add(
                    Location(str(path), row=row),
                    "{line!r} is not like '3: 1,{{2,4}},5'",
                    line=line[:40],
                )
    if not ballots or not names:
        raise InputError(
            "{path} needs '# ALTERNATIVE NAME' lines and lines like '3: 1,2'", path=path
        )
    if stated not in (None, str(voters)):
        problems.add(
            Location(str(path)),
            "it holds {voters} voters where its header says {stated}",
            voters=voters,
            stated=stated,
        )

    labels = list(names.values())
    resources = Roster(
        [name for name, _ in labels], lambda at: Location(str(path), row=labels[at][1])
    )
    for position in np.flatnonzero(resources.find(resources.names) != np.arange(len(labels))):
        problems.add(
            resources.where(int(position)),
            "duplicate resource {label!r}",
            plain="{label!r} stands twice among the options",
            label=labels[position][0],
        )
    positions = {alternative: position for position, alternative in enumerate(names)}
    lengths, blocks = [], []
    for row, copies, ranked in ballots:
        listed = [alternative for alternative, _ in ranked]
        for unknown in sorted(set(listed) - set(names)):
            problems.add(
                Location(str(path), row=row), "unknown alternative {unknown}", unknown=unknown
            )
        if len(set(listed)) < len(listed):
            problems.add(Location(str(path), row=row), "an alternative is chosen twice")
        known = [(positions[a], rank) for a, rank in ranked if a in positions]
        blocks.append(np.tile(np.array(known, dtype=np.int32).reshape(-1, 2), (copies, 1)))
        lengths.append(np.full(copies, len(known)))
    individuals = Roster([str(voter + 1) for voter in range(voters)], lambda _: Location(str(path)))
    individual = np.repeat(np.arange(voters), np.concatenate(lengths))
    resource, ranks = np.concatenate(blocks).T
    found = individual, resource, ranks.astype(np.float64), "ranks"
    return Entries(Location(str(path)), "preflib", individuals, resources, *found)
