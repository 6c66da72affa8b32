"""Amendments as an organiser makes them."""

import json
import re
import sys
from dataclasses import replace
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fairmatch import FairmatchError, Round, verify
from fairmatch.model.rule_book import RuleBook
from fairmatch.rounds.folder import RoundFolder
from fairmatch.rounds.seal import Seal
from tests.rounds.amending.small_rounds import FORM, MARKS, drawn, files_in, letters, places, rows
from tests.rounds.random_rounds import random_round
from tests.support import JARGON, open_text


def test_a_seat_goes_down_the_lists_and_only_those_who_moved_get_letters(spring):
    assert rows(spring.waiting) == [
        ["Art", 1, "Ben Orr"],
        ["Art", 2, "Cyd Ray"],
        ["Bees", 1, "Dot Fen"],
        ["Clay", 1, "Dot Fen"],
        ["Clay", 2, "Eli Moe"],
    ]
    before = files_in("spring")
    chain = [["Ada Voss", "Art", ""], ["Ben Orr", "Bees", "Art"], ["Dot Fen", "", "Bees"]]
    assert rows(spring.withdraw("voss ada", dry_run=True)) == chain
    assert files_in("spring") == before
    assert rows(spring.withdraw("voss ada", reason="moved away")) == chain
    assert before.items() <= files_in("spring").items()
    assert letters(spring) == {
        "Ben Orr": "You have a place at Art, your first choice. You no longer have: Bees.\n\n"
        "A seat was free, and it was your turn on the waiting list. This letter replaces any that "
        "you had from us before.",
        "Dot Fen": "You have a place at Bees, your first choice.\n\nA seat was free, and it was "
        "your turn on the waiting list. This letter replaces any that you had from us before.",
    }
    spring.mark_letters_sent()
    assert not letters(spring)

    spring.add("Fay", ["clay"], columns={"email": "fay@example.org"})
    assert letters(spring)["Fay"].endswith("lists:\n- Clay: number 2")
    assert rows(spring.current[["individual", "Email"]])[-1] == ["Fay", "fay@example.org"]
    spring.undo()
    assert not letters(spring)
    assert rows(spring.undo()) == [
        ["Dot Fen", "Bees", ""],
        ["Ben Orr", "Art", "Bees"],
        ["Ada Voss", "", "Art"],
    ]
    assert (
        all("taken back" in letter for letter in letters(spring).values())
        and len(letters(spring)) == 3
    )
    with pytest.raises(FairmatchError, match="no amendment to take back"):
        spring.undo()
    assert {path.name for path in Path("spring/current").iterdir()} >= {
        path.name for path in Path("spring/results").glob("[!.]*")
    }


def test_the_public_page_counts_the_amendments_and_names_nobody(spring):
    spring.withdraw("Ada Voss", reason="a secret")
    spring.withdraw("Eli Moe")
    spring.move("Cyd Ray", "Bees", reason="another secret", confirm=True)
    page = Path("spring/current/public.html").read_text("utf-8")
    assert re.search(r"Withdrawals</td><td>2<.*Moves by hand</td><td>1<", page, re.S)
    assert (
        json.loads(Path("spring/amendments.jsonl").read_text().splitlines()[-1])["digest"] in page
    )
    assert not re.search(r"Ada|Ben|Cyd|Dot|Eli|secret|example\.org", page)
    assert not JARGON.search(open_text(page))


def test_names_and_reasons_stay_text(spring):
    import openpyxl

    name = '=1+1 <b>{x}</b> "Zoë"\u2028'
    spring.add(name, "Art", reason="=HYPERLINK(1)\n\x07")
    name = name.strip()
    assert places(Round("spring"))[name] == ""
    assert "<b>" not in Path("spring/current/letters.html").read_text("utf-8")
    for table in ("results.csv", "waiting.csv", "letters.csv"):
        assert f"'{name}" in pd.read_csv(f"spring/current/{table}")["individual"].tolist()
    cells = [
        c
        for sheet in openpyxl.load_workbook("spring/current/results.xlsx")
        for row in sheet
        for c in row
    ]
    assert name in [cell.value for cell in cells] and "f" not in {cell.data_type for cell in cells}
    verify("spring")


@pytest.mark.parametrize(
    ("call", "fault"),
    [
        (
            lambda r: r.withdraw("Ada Vos"),
            "no individual is named 'Ada Vos' .did you mean 'Ada Voss'",
        ),
        (lambda r: r.withdraw("Eli Moe"), "Eli Moe has withdrawn already"),
        (lambda r: r.withdraw("Ada Voss", "Bees"), "has no place at Bees, but at 'Art'"),
        (lambda r: r.add("ada  voss", ["Art"]), "Ada Voss takes part already"),
        (lambda r: r.add(" ", ["Art"]), "needs a name"),
        (lambda r: r.add("Fay", []), "at least one choice"),
        (lambda r: r.add("Fay", ["Art", "art"]), "Art is chosen twice"),
        (lambda r: r.add("Fay", ["Beez"]), "no resource is named 'Beez' .did you mean 'Bees'"),
        (lambda r: r.add("Fay", ["Art"], places=2), "from 1 to 1, not 2"),
        (lambda r: r.add("Fay", ["Art"], columns={"Mail": "x"}), "did you mean 'Email'"),
        (lambda r: r.set_seats("Art", -1), "whole number from 0"),
        (lambda r: r.set_seats("Art", 1.5), "whole number from 0"),
        (
            lambda r: r.set_seats("Art", 0),
            "needs your confirmation.*\nThese lose their place at Art: Ada Voss",
        ),
        (lambda r: r.move("Ada Voss", "Art", reason="x"), "has a place at Art already"),
        (lambda r: r.move("Ada Voss", "Bees", confirm=True), "needs a reason"),
        (lambda r: r.move("Dot Fen", "Art", swap_with="Ada Voss", reason="x"), "none to swap"),
    ],
)
def test_a_mistake_is_refused_and_changes_nothing(spring, call, fault):
    spring.withdraw("Eli Moe")
    before, were = files_in("spring"), places(spring)
    with pytest.raises(FairmatchError, match=fault):
        call(spring)
    assert (files_in("spring"), places(spring)) == (before, were)


def test_everyone_may_withdraw(spring):
    for name in MARKS:
        spring.withdraw(name)
    assert spring.current.empty and spring.waiting.empty and not letters(spring)
    assert rows(spring.add("Ada Voss", ["Clay"])) == [["Ada Voss", "", "Clay"]]
    verify("spring")


def test_a_round_that_is_not_drawn_cannot_be_amended():
    round_ = Round.create("early", {"market": {"preferences": {"Ada": ["Art"]}}})
    with pytest.raises(FairmatchError, match="has had no seal yet"):
        round_.withdraw("Ada")


def test_a_move_by_hand_names_each_rule_that_it_breaks():
    seats = [
        ["Option", "Seats", "Minimum", "Slot"],
        ["Art", 1, 0, "am"],
        ["Bees", 3, 2, "am"],
        ["Clay", 3, 0, "pm"],
        ["Drums", 3, 0, "pm"],
    ]
    round_ = drawn(
        {
            "preferences": {
                "Ada": ["Art", "Drums"],
                "Ben": ["Bees", "Clay"],
                "Cyd": ["Bees", "Clay"],
            },
            "merits": {"Ada": 3, "Ben": 2, "Cyd": 1},
            "capacities": seats,
            "places": 2,
            "together": {"Ben": "Red", "Cyd": "Red"},
            "apart": {"Ada": "Loud", "Ben": "Loud"},
            "forbidden": {"Ben": "Art"},
            "fixed": {"Ada": "Art"},
            "groups": {"Ada": "a", "Ben": "b", "Cyd": "b"},
            "limits": [{"limit": "Cap", "resource": "Drums", "group": "b", "max": 0}],
        }
    )

    def warnings(*move, **more):
        return round_.move(*move, **more, dry_run=True).attrs["warnings"]

    assert [re.sub(r" You can.*", "", each) for each in warnings("Ben", "Art")] == [
        "This parts Ben from the team with Cyd.",
        "Art is forbidden for Ben.",
        "Ben is to be kept apart from Ada.",
        "Art is over its seats: 2 are taken, of 1.",
        "Bees has 1, which is under its minimum of 2.",
    ]
    assert warnings("Cyd", "Drums")[1:] == [
        "Cyd did not list Drums.",
        "Cap for group b has 1, which is over its limit of 0.",
    ]
    assert warnings("Ada", "Clay", instead_of="Art")[1:3] == [
        "The place of Ada at Art was fixed.",
        "Clay clashes with Drums, which Ada has.",
    ]
    with pytest.raises(FairmatchError, match="count the groups 'b', so state"):
        round_.add("Dot", ["Drums"])
    # No sealed pair was under that limit, and nobody listed both Art and Bees.
    assert rows(round_.add("Dot", ["Drums", "Bees"], groups="B")) == [["Dot", "", "Bees"]]
    assert round_.set_seats("Art", 2).empty
    round_.withdraw("Ben")
    round_.withdraw("Cyd")
    assert "Bees has 1, which is under its minimum of 2." in round_.warnings[-1]


def test_two_can_swap_before_any_list_takes_a_seat(spring):
    moves = spring.move("Ada Voss", "Bees", swap_with="Ben Orr", reason="both asked")
    assert rows(moves) == [["Ada Voss", "Art", "Bees"], ["Ben Orr", "Bees", "Art"]]
    # She is not moved back, though she put Art first.
    assert rows(spring.set_seats("Art", 3))[0] == ["Cyd Ray", "Clay", "Art"]
    assert places(spring)["Ada Voss"] == "Bees"


def test_a_late_comer_may_name_a_workshop_and_gets_one_of_its_sections():
    seats = [
        ["Option", "Workshop", "Slot", "Seats"],
        ["Art am", "Art", "am", 1],
        ["Art pm", "Art", "pm", 2],
        ["Bees", "Bees", "am", 2],
    ]
    reading = {
        "capacities": {
            "names": ["Option"],
            "section_of": "Workshop",
            "slot": "Slot",
            "seats": "Seats",
        }
    }
    lists = {"Ada": ["Art am"], "Ben": ["Bees", "Art"]}
    round_ = drawn(
        {
            "preferences": lists,
            "merits": {"Ada": 2, "Ben": 1},
            "capacities": seats,
            "reading": reading,
        }
    )
    assert rows(round_.add("Cyd", ["art", "Bees"])) == [["Cyd", "", "Art pm"], ["Cyd", "", "Bees"]]
    assert round_.set_seats("Art am", 5).empty
    assert round_.amend_from(lists, dry_run=True).attrs["amendments"] == []


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_later_export_becomes_amendments(spring, suffix):
    spring.withdraw("Eli Moe")
    spring.add("By Phone", ["Art"])
    later = pd.read_csv("form.csv").drop(0).replace({"Cyd Ray": "CYD RAY"})
    later.loc[3, "Second choice"] = "Art"
    later.loc[5], later.loc[6] = ["Zed", "zed@example.org", "Art", None], ["Abe", None, "Art", None]
    later.loc[7] = ["Tom", None, "Drums", None]
    later.insert(0, "Form class", "7a")
    path = Path(f"later{suffix}")
    if suffix == ".xlsx":
        later.to_excel(path, index=False)
    else:
        later.to_csv(path, sep=";", index=False, encoding="utf-16")
    moves = spring.amend_from(path)
    assert moves.attrs == {
        "amendments": [
            "Ada Voss withdraws.",
            "Dot Fen now chooses: Bees, Art.",
            "Zed comes late, and chooses: Art.",
            "Abe comes late, and chooses: Art.",
        ],
        "warnings": [
            "Nothing is free for Zed, who can only wait.",
            "Nothing is free for Abe, who can only wait.",
            "Tom is left alone: no resource is named 'Drums'.",
            "These have withdrawn, and are not added again: Eli Moe.",
        ],
    }
    assert spring.waiting.query("resource == 'Art'")["individual"].tolist() == [
        "Cyd Ray",
        "By Phone",
        "Zed",
        "Abe",
    ]
    assert rows(spring.current.query("individual == 'Zed'")[["Email"]]) == [["zed@example.org"]]
    assert spring.amend_from(path).attrs["amendments"] == []
    assert "Zed withdraws." in spring.amend_from("form.csv", dry_run=True).attrs["amendments"]
    verify("spring")


def test_changed_choices_keep_her_turn_only_where_she_waited(spring):
    Path("later.csv").write_text(FORM.replace("Art,Bees\nCyd", "Clay,Art\nCyd"))
    assert rows(spring.amend_from("later.csv")) == [
        ["Ben Orr", "Bees", ""],
        ["Dot Fen", "", "Bees"],
    ]
    assert rows(spring.waiting) == [
        ["Art", 1, "Ben Orr"],
        ["Art", 2, "Cyd Ray"],
        ["Clay", 1, "Eli Moe"],
        ["Clay", 2, "Ben Orr"],
    ]


def test_what_an_export_cannot_settle_is_left_to_her():
    lists = {"Ada": ["Art"], "Ben": ["Art"], "Cyd": ["Art"]}
    rules = {"merit_threshold": 1, "together": {"Ada": "Red", "Ben": "Red"}, "capacities": 3}
    round_ = drawn(
        {
            "preferences": lists | {"Dot": ["Bees"]},
            "merits": {"Ada": 4, "Ben": 3, "Cyd": 1, "Dot": 2},
            **rules,
        }
    )
    later = lists | {"Ben": ["Bees"], "Cyd": ["Bees"], "Dot": ["Bees"], "Eli": ["Bees"]}
    moves = round_.amend_from(later)
    assert rows(moves) == [["Eli", "", "Bees"]]
    unchecked, team, mark = moves.attrs["warnings"]
    assert "Those of Eli are not checked" in unchecked
    assert re.match("Ben is left alone: .*whole team", team) and re.match(
        "Cyd is left alone: a mark", mark
    )
    Path("other.csv").write_text("Name,First choice\n,Art\n")
    with pytest.raises(FairmatchError, match="read as the sealed choices were"):
        round_.amend_from("other.csv")


def test_the_command_shows_the_moves_and_asks(cli, spring, monkeypatch):
    def answering(*answers):
        monkeypatch.setattr(sys, "stdin", StringIO("".join(f"{each}\n" for each in answers)))

    withdraw = "round amend spring withdraw 'Ada Voss'"
    assert "  Ben Orr   Bees -> Art\n" in cli(f"{withdraw} --dry-run --yes").out
    answering("n")
    assert "Nothing was changed." in cli(withdraw).out
    answering()
    assert "add --yes" in cli(withdraw, code=1).err
    assert not Path("spring/amendments.jsonl").exists()
    answering("y")
    assert "Letters   2 to send" in cli(f"{withdraw} --reason 'moved away'").out
    assert "needs your confirmation" in cli("round amend spring seats clay 0 --yes", code=1).err
    cli("round amend spring seats clay 0 --confirm")
    cli("round amend spring undo --yes")
    cli("round amend spring add Fay art bees --column Email fay@example.org --yes")
    cli("round amend spring stay 'Cyd Ray' --yes")
    answering("y")
    assert "over its seats" in cli("round amend spring move 'Eli Moe' clay --reason asked").out
    assert (
        "New: 0. Gone: 0. With other choices: 0." in cli("round amend spring export form.csv").out
    )
    assert "marked as sent: 4." in cli("round amend spring sent").out
    assert "Ada Voss withdraws. (moved away)" in cli("round amend spring show").out
    assert places(spring) == {
        "Ben Orr": "Art",
        "Cyd Ray": "Clay",
        "Dot Fen": "Bees",
        "Eli Moe": "Clay",
        "Fay": "",
    }
    assert "Places may have changed since" in cli("explain spring 'Ben Orr'").out
    assert "Amendments: 6." in cli("verify spring --replay").out


@pytest.mark.slow
def test_the_constraints_of_a_market_show_the_rules_that_its_tables_state():
    for seed in range(12):
        r = random_round(seed, Path(str(seed)), may_reserve=True)
        market, stated = r.round.market, Seal(RoundFolder(r.round.folder)).rule_book
        shown = RuleBook.inferred_from(market)
        assert set(map(tuple, shown.together)) <= set(map(tuple, stated.together))
        for limit in shown.limits:
            (twin,) = (each for each in stated.limits if each.name == limit.name)
            assert set(limit.resources) <= set(twin.resources)
            # Where only a group's members listed it, the constraint cannot show the group.
            assert (
                replace(twin, resources=limit.resources, group=limit.group and twin.group) == limit
            )


@pytest.mark.parametrize("rule", ["minimum", "close", "together", "apart", "sizes", "crossing"])
def test_amendments_keep_the_rules_of_a_generated_market(rule):
    keys = {"n": 12, "resources": 4, "capacity": 4, "rule": rule, "places": 2, "slots": 2}
    round_ = drawn("synthetic", **{f"market.{key}": value for key, value in keys.items()})
    market = round_.market
    moves = [round_.set_seats(y, 8) for y in market.resources]
    assert sum(map(len, moves)) or rule in ("apart", "crossing")
    held = round_.current.dropna(subset="resource")
    who, where = (
        held["individual"].map(market.individuals.index),
        held["resource"].map(market.resources.index),
    )
    rules = market.constraints
    loads, others = (
        rules.loads(market.find_pairs(who.to_numpy(), where.to_numpy())),
        np.arange(4, len(rules)),
    )
    assert not rules.are_broken(others, loads[others]).any() and loads[:4].max() <= 8
    assert not ((loads > 0) & (loads < rules.least))[:4].any()
