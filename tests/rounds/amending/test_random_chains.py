"""Random chains of amendments, on random rounds with all rules, against a plain reference."""

import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from fairmatch import FairmatchError, Round, verify
from fairmatch.rounds.amending.ledger import Ledger
from fairmatch.rounds.draw import Draw
from fairmatch.rounds.folder import RoundFolder
from tests.rounds.amending.plain_reference import PlainRound
from tests.rounds.random_rounds import OPTIONS, random_round
from tests.support import JARGON, cases


def places_in(frame):
    return {x: set(rows.dropna()) for x, rows in frame.groupby("individual")["resource"]}


def lines_in(frame):
    lines = dict(list(frame.groupby("resource")))
    assert all(list(rows["position"]) == list(range(1, len(rows) + 1)) for rows in lines.values())
    return {y: rows["individual"].tolist() for y, rows in lines.items()}


def any_amendment(rng, r, plain, number):
    def one_of(items):
        return sorted(items)[rng.integers(len(items))]

    x = one_of(plain.places)
    held, party = plain.places[x], plain.party_of(x)
    match one_of(
        ["add", "add", "give up", "move", "seats", "seats", "stay", "undo", "withdraw", "withdraw"]
    ):
        case "undo" if plain.earlier:
            return "undo", (), {}
        case "withdraw" if len(plain.places) > 2:
            return "withdraw", (x,), {}
        case "give up" if held:
            return "withdraw", (x, one_of(held)), {}
        case "stay":
            return "stay", (x,), {}
        case "move" if len(held) < len(OPTIONS):
            y = one_of(set(OPTIONS) - held)
            must_leave = len(held) >= party.places or any(r.clash(y, o) for o in held)
            return "move", (x, y), {"instead_of": one_of(held) if held and must_leave else None}
        case "add":
            name = one_of({f"Late {number}", *set(r.people) - set(plain.places)})
            choices = rng.permutation(OPTIONS)[: rng.integers(1, 5)].tolist()
            more = {
                "groups": [one_of(["girls", "boys"])],
                "places": one_of([1, 2]) if r.has_several_places else 1,
                "size": one_of([1, 2]) if r.sizes else 1,
            }
            return "add", (name, choices), more
    return "set_seats", (one_of(OPTIONS), int(rng.integers(5))), {}


def check_draw(r, plain):
    """The lists of the draw are those of the reference, and each letter has her positions."""
    stored = pd.read_csv(r.round.folder / "results" / "waiting.csv")
    assert lines_in(stored) == lines_in(r.round.waiting) == plain.lines
    for x in r.people:
        told = re.findall(r"^- (.*): number (\d+)$", r.round.account(x).text, re.M)
        waits = [y for y in r.form[x] if x in plain.lines.get(y, ())]
        assert told == [(r.full_name(y), str(plain.lines[y].index(x) + 1)) for y in waits]
    is_exact = not r.marks or "sigma: 0" in (r.round.folder / "round.yaml").read_text()
    for y in OPTIONS:
        listed = [p for p in plain.parties if p.tiers.get(y, np.inf) < np.inf and y not in p.fixed]
        line = [party.names[0] for party in sorted(listed, key=lambda party: party.turns[y])]
        keys = [(r.class_of(x), -r.mark_of(x) * (is_exact or not r.seats[y])) for x in line]
        assert keys == sorted(keys)


def check_chain(seed, folder, seen):
    r, rng = random_round(seed, folder, may_reserve=True), np.random.default_rng(seed)
    applicants = Ledger(Draw.of(RoundFolder(folder))).allocation.applicants
    plain = PlainRound(r, lambda x, y: applicants[x].turns[OPTIONS.index(y)])
    check_draw(r, plain)
    results = {path: path.read_bytes() for path in (folder / "results").iterdir()}
    told = plain.places
    for number in range(12):
        kind, arguments, more = any_amendment(rng, r, plain, number)
        before, broken = plain.places, plain.excesses()
        tiers = {x: dict(plain.party_of(x).tiers) for x in before}
        is_lost = kind == "set_seats" and plain.load([arguments[0]]) > arguments[1]
        plain.amend(kind, *arguments, **more)
        after, newly_broken = plain.places, plain.excesses() - broken
        call, more = getattr(r.round, kind), more | {"reason": "a test"}

        shown = call(*arguments, **more, dry_run=True)
        assert places_in(r.round.current) == before
        if is_lost or (kind == "move" and newly_broken):
            with pytest.raises(FairmatchError, match="needs your confirmation"):
                call(*arguments, **more)
        moves = call(
            *arguments, **more, **{"confirm": True} if kind in ("move", "set_seats") else {}
        )
        assert moves.equals(shown)
        assert (places_in(r.round.current), lines_in(r.round.waiting)) == (after, plain.lines)
        for column, (one, other) in {"before": (before, after), "after": (after, before)}.items():
            expected = {(x, y) for x in one for y in one[x] - other.get(x, set())}
            assert set(moves[["individual", column]].dropna().itertuples(index=False)) == expected
        for key in newly_broken:
            if key[0] == "minimum":
                assert f"{key[1]} has {plain.load([key[1]])}, which is under its" in " ".join(
                    moves.attrs["warnings"]
                )
                seen["short"] += 1

        if kind not in ("move", "undo") and not is_lost:
            may_leave_short = kind in ("withdraw", "set_seats")
            assert all(key[0] == "minimum" and may_leave_short for key in newly_broken)
            for x in before.keys() - {arguments[0]}:
                old, new = (sorted(map(tiers[x].get, each[x])) for each in (before, after))
                assert len(new) >= len(old) and all(map(np.less_equal, new, old)), "moved down"
                seen["moved up"] += new != old
                seen["a team moved"] += new != old and len(plain.party_of(x).names) > 1
                seen["seatless"] += any(not r.seats[y] for y in after[x] - before[x])

        letters = pd.read_csv(folder / "current" / "letters.csv")
        assert set(letters["individual"]) == {x for x in after if after[x] != told.get(x)}
        for x, letter in zip(letters["individual"], letters["message"], strict=True):
            has, _, lost = letter.split("\n")[0].partition("You no longer have")
            assert {y for y in OPTIONS if y in has} == after[x]
            assert {y for y in OPTIONS if y in lost} == told.get(x, set()) - after[x]
            assert not JARGON.search(letter) and "None" not in letter
        if rng.random() < 0.2:
            r.round.mark_letters_sent()
            told = after
        seen[kind] += 1
    assert (
        places_in(Round(folder).current)
        == places_in(pd.read_csv(folder / "current" / "results.csv"))
        == after
    )
    assert any("Amendments: 12." in line for line in verify(folder, replay=True))
    assert results == {path: path.read_bytes() for path in (folder / "results").iterdir()}


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 2069, 2087])  # The last two part a team.
def test_a_chain_agrees_with_the_plain_reference(seed, tmp_path):
    check_chain(seed, tmp_path / "round", Counter())


@pytest.mark.slow
def test_many_chains_agree_and_meet_every_case(tmp_path):
    seen = Counter()
    for seed in range(1100, 1100 + cases(50).max_examples):
        check_chain(seed, tmp_path / str(seed), seen)
    kinds = {"withdraw", "add", "set_seats", "stay", "move", "undo"}
    assert set(+seen) == kinds | {"short", "moved up", "a team moved", "seatless"}
