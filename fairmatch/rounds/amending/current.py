"""The places as they stand, and their files in `current/`, which are named as the results are."""

import json
from collections import Counter
from functools import cache, cached_property
from hashlib import sha256
from operator import attrgetter
from pathlib import Path

import numpy as np

from fairmatch.errors import StoreError
from fairmatch.model import UNMATCHED, starts_of, texts_at
from fairmatch.notices import Joined, Notice, Sentence
from fairmatch.rounds.amending.allocation import Places
from fairmatch.rounds.amending.ledger import KINDS, Ledger
from fairmatch.rounds.amending.seating import broken_rules
from fairmatch.rounds.draw import published_weights
from fairmatch.rounds.folder import CURRENT, RECORD, SENT, WEIGHTS
from fairmatch.rounds.letters import places_in_words, positions_in_words
from fairmatch.rounds.placement import Columns, PlacementTables
from fairmatch.rounds.public import SinceTheDraw, public_page
from fairmatch.rounds.results import PUBLIC, damaged_files, set_aside
from fairmatch.rounds.tables import (
    LETTERS,
    PRINTABLE,
    TABLE,
    WAITING,
    WORKBOOK,
    FileContents,
    table_files,
)
from fairmatch.rounds.waiting import WaitingLists
from fairmatch.store.atomic import delete, write_whole, writing
from fairmatch.store.manifest import MANIFEST, Manifest, json_bytes, write_manifest

_FILES = TABLE, WAITING, LETTERS, PRINTABLE, WORKBOOK, WEIGHTS, PUBLIC, RECORD
"""In the order of writing. The record is last, as it says that the others are up to date."""
_MOVED_UP = Sentence("A seat was free, and it was your turn on the waiting list.")


class Current:
    """A view of a ledger's latest state: its tables, its letters and its files.

    Use it only within the ledger's `up_to_date` or `locked`, and make a new one after any change.
    """

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.folder = ledger, ledger.round.folder / CURRENT

    @cached_property
    def placement(self) -> PlacementTables:
        allocation, form = self.ledger.allocation, self.ledger.draw.seal.form
        people = sorted(allocation.people.values(), key=attrgetter("row"))
        places = [allocation.applicants[each.name].best_first or [UNMATCHED] for each in people]
        number = {person.name: x for x, person in enumerate(people)}
        waiting = [
            (y, number[person.name], person.ranks.get(y, 0))
            for y in range(len(allocation.resources))
            for person in allocation.people_in_line(y)
        ]
        ranks = [x.ranks.get(y, 0) for x, own in zip(people, places, strict=True) for y in own]
        return PlacementTables(
            individuals=list(number),
            resources=allocation.resources,
            seats=np.array(allocation.seats),
            loads=np.array(allocation.taken),
            has_several_places=allocation.market.has_several_places,
            place_starts=starts_of(list(map(len, places))),
            places=np.array([y for own in places for y in own], dtype=np.int64),
            ranks=np.array(ranks, dtype=np.int64),
            form_columns={
                header: [person.cells[at] for person in people]
                for at, header in enumerate(form.columns)
            },
            resource_sets=form.details,
            waiting=WaitingLists(*np.array(waiting, dtype=np.int64).reshape(-1, 3).T),
        )

    @property
    def warnings(self) -> list[Notice]:
        """The seats and limits that do not hold."""
        return [rule.notice for rule in broken_rules(self.ledger.allocation).values()]

    @cached_property
    def letters_sent(self) -> int:
        """How many amendments there were when the letters were last marked as sent."""
        return self._amendments_before(self.ledger.round.folder / SENT) or 0

    @cached_property
    def to_be_told(self) -> dict[str, Places | None]:
        """Those whose places differ from what they were last told, with what that was."""
        told: dict[str, Places | None] = {}
        for entry in self.ledger.entries[self.letters_sent :]:
            for name, (before, _) in entry.changed.items():
                told.setdefault(name, before)
        places_of = self.ledger.allocation.places_of
        return {name: then for name, then in told.items() if places_of(name) not in (then, None)}

    @property
    def is_up_to_date(self) -> bool:
        """Whether the last writing of the files was for this state, and was finished."""
        try:
            return Manifest.read(self.folder).files.get(RECORD) == sha256(self._record).hexdigest()
        except StoreError:
            return False

    def require_nothing_dropped(self) -> None:
        """Files that are ahead of the chain show that its end was lost."""
        for path in (self.folder / RECORD, self.ledger.round.folder / SENT):
            self._amendments_before(path)

    def write(self) -> dict[Path, Path | None]:
        """Gives each file that it wrote, with the new name of an edited one that stood there."""
        self.require_nothing_dropped()
        self.ledger.store_order()
        contents = {name: b"".join(chunks) for name, chunks in self.files()}
        edited = [name for name in damaged_files(self.folder) if name != MANIFEST]
        kept = {name: set_aside(self.folder / name, "edited") for name in edited}
        try:
            for name in _FILES:
                if name in contents:
                    write_whole(self.folder / name, contents[name], is_derived=True)
                else:  # With very many letters, there is no page of them.
                    delete(self.folder / name)
        finally:  # Even if one is open in a spreadsheet, so that the others pass for unedited.
            if names := [name for name in _FILES if (self.folder / name).is_file()]:
                with writing(self.folder):
                    write_manifest(self.folder, names)
        return {self.folder / name: kept.get(name) for name in contents}

    def files(self) -> FileContents:
        draw, sheets = self.ledger.draw, {"Changes": self._history(), "About": self._about()}
        closed = self.ledger.allocation.closed
        closed_now = None if closed is None else np.array(closed, dtype=np.int64)
        yield from table_files(draw, self.placement, self._letters(), closed_now, sheets)
        yield WEIGHTS, [weights := published_weights(draw.run)]
        yield PUBLIC, [public_page(draw, weights, self._since_the_draw())]
        yield RECORD, [self._record]

    @property
    def _record(self) -> bytes:
        return json_bytes({"follows": self.ledger.digest, "letters_sent": self.letters_sent})

    def _amendments_before(self, path: Path) -> int | None:
        """How many amendments there were when this file was written. None if it is absent."""
        if not path.exists():
            return None
        try:
            return self.ledger.digests.index(json.loads(path.read_bytes())["follows"])
        except (ValueError, KeyError, TypeError):
            raise StoreError(
                "{path} follows an amendment that {chain} does not have. Put that back as it was; "
                "or, to go on without the amendment, delete {path}",
                path=path,
                chain=self.ledger.path,
            ) from None

    def _letters(self) -> Columns:
        draw, allocation, placement = self.ledger.draw, self.ledger.allocation, self.placement
        names, say = draw.placement.full_names, draw.language.say
        causes: dict[str, dict[str, None]] = {name: {} for name in self.to_be_told}
        moved_up = say(_MOVED_UP)
        for entry in self.ledger.in_force(self.letters_sent):
            for name in entry.changed.keys() & causes.keys():
                is_direct = name in entry.changed_directly
                causes[name][say(entry.change.CAUSE) if is_direct else moved_up] = None

        @cache  # Many have the same to be told.
        def news(places: tuple[tuple[int, int], ...], lost: Places) -> str:
            sentences = [places_in_words(draw, [(y, rank, False) for y, rank in places])]
            if lost:
                options = Joined([names[y] for y in sorted(lost)], "; ")
                sentences.append(Sentence("You no longer have: {options}.", options=options))
            return " ".join(map(say, sentences))

        def outcome(name: str) -> str:
            held, ranks = allocation.applicants[name].best_first, allocation.people[name].ranks
            lost = (self.to_be_told[name] or frozenset()).difference(held)
            return news(tuple((y, ranks.get(y, 0)) for y in held), lost)

        people = np.flatnonzero([name in causes for name in placement.individuals])
        rows = {title: texts_at(cells, people) for title, cells in placement.by_individual.items()}
        positions = positions_in_words(draw, placement.waiting, people)
        replacing = say(Sentence("This letter replaces any that you had from us before."))

        def why(name: str) -> str:
            return " ".join([*causes[name], *[replacing] * (self.to_be_told[name] is not None)])

        messages = [
            "\n\n".join(filter(None, (outcome(name), why(name), waits)))
            for name, waits in zip(rows["individual"], positions, strict=True)
        ]
        return rows | {"message": messages}

    def _history(self) -> Columns:
        amendments = [entry.amendment for entry in self.ledger.entries]
        return {
            "time": [each.time for each in amendments],
            "change": [str(entry.in_words) for entry in self.ledger.entries],
            "reason": [each.reason for each in amendments],
            "warnings": [" ".join(each.warnings) for each in amendments],
            "digest": [each.digest for each in amendments],
        }

    def _about(self) -> Columns:
        lines = [
            f"Amendments since the draw: {len(self.ledger.entries):,}",
            f"Digest of the latest: {self.ledger.digest}",
            "The letters are only for those whose places changed since letters were last sent.",
        ]
        return {"the places as they stand": [*lines, *map(str, self.warnings)]}

    def _since_the_draw(self) -> SinceTheDraw:
        counts = Counter(entry.amendment.kind for entry in self.ledger.entries)
        by_kind = [(kind.TITLE, counts[name]) for name, kind in KINDS.items() if counts[name]]
        return SinceTheDraw(by_kind, self.ledger.digest, self.placement)
