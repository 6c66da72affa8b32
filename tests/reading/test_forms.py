"""Files as organisers keep them: the outside cases, and real data that needs no key."""

import json

import pytest

from fairmatch import FairmatchError, Round, read_market, solve
from fairmatch.model.rule_book import RuleBook
from fairmatch.parts import Files, Gaussian
from tests.support import SHARED, lists_by_name, pairs_of

CASES = {
    path.parent.name: path.parent
    for folder in ("forms", "readings", "exports")
    for path in sorted((SHARED.parent / folder).glob("*/expected.json"))
}
EXPORTS = {case for case, folder in CASES.items() if folder.parent.name == "exports"}


def each_of(cases):
    absent = pytest.param("", marks=pytest.mark.skip(reason="no cases beside the data"))
    return pytest.mark.parametrize("case", sorted(cases) or [absent])


def choices(names, columns, header=1, **more):
    fields = {"layout": "choices", "header": header, "names": names, "columns": columns, **more}
    return {"preferences": fields}


def matrix(names, first, last, values="ranks", **more):
    columns = [{"first": first, "last": last}]
    fields = {"layout": "matrix", "names": names, "columns": columns, "values": values, **more}
    return {"preferences": fields}


# What the owner of each case would state.
READINGS = {
    "availability-words": matrix(1, 2, 7, ["Ideal", "Possible if needed"], blanks="Cannot attend"),
    "checkbox-answers": choices("Name", 3, cell="tied"),
    "choices-among-platform-columns": choices("Full name", [7, 8, 9]),
    "count-column-among-scores": matrix("Name", "Mon 10h", "Fri 15h", "scores"),
    "headerless-numbered-lists": choices(1, [2, 3, 4], header=0),
    "minimum-in-other-language": {"capacities": {"names": 1, "seats": 3, "minimum": 2}},
    "name-in-two-columns": choices(["First", "Last"], [3, 4, 5]),
    "numbered-choices": choices(["Given name", "Surname"], [4, 5, 6]),
    "people-in-columns": choices(1, [2, 3, 4], transposed=True),
    "placeholder-choice": choices(1, [2, 3, 4, 5], blanks=["No further choice"]),
    "shared-surname": choices([2, 3], [4, 5]),
    "tiers-in-columns": choices(1, [2, 3, 4], cell="tied"),
    "capacity-table": {"capacities": {"names": 1, "seats": "max_size", "minimum": "min_size"}},
    "choice-headers-not-recognised": choices("nom", [3, 4, 5]),
    "grid-of-words": matrix("Name", 3, 6, ["1st choice", "2nd choice", "3rd choice"]),
    "headerless-lists": choices(1, [2, 3, 4, 5], header=0),
    "json-file": {"preferences": {"layout": "long", "names": 1, "resource": 2, "value": 3}},
    "matrix-extra-number-column": matrix("Name", 3, 6),
    "matrix-extra-text-columns": matrix("Name", 3, 6),
    "question-mistaken-for-choice": matrix("Name", 3, 6),
    "ranking-in-one-cell": choices("Name", 4, cell="ranked"),
    "repeat-responses": choices("Name", [3, 4, 5], latest="Timestamp"),
    "repeated-choice": choices("Name", [3, 4, 5]),
    "resource-side-lists": {"merits": choices(1, [2, 3, 4, 5, 6], header=0)["preferences"]},
    "short-merit-ranks-inverted": {"merits": matrix("Name", 2, 4)["preferences"]},
    "space-delimited-lists": choices(1, [2, 3, 4], header=0, split="spaces"),
    "supervisor-limit": {"capacities": {"seats": 2, "limits": [{"per": 3, "maximum": 4}]}},
    "survey-header-rows": choices("Name", [5, 6, 7], skip=[2, 3]),
    "zero-means-unranked": matrix("Name", 2, 6, blanks=[0]),
}


def expectations(case):
    expected = json.loads((CASES[case] / "expected.json").read_text("utf-8"))
    expected["reading"] = expected.get("reading") or READINGS[case]

    def located(name):
        return list(map(located, name)) if isinstance(name, list) else str(CASES[case] / name)

    return expected, {role: located(name) for role, name in expected["files"].items()}


def assert_as_meant(market, expected):
    assert lists_by_name(market) == {x: [*map(sorted, own)] for x, own in expected["lists"].items()}
    seats = dict(zip(market.resources, market.capacities, strict=True))
    assert seats == expected.get("seats", seats)
    for resource, order in expected.get("merit_order", {}).items():
        merits = [pairs_of(market)[name, resource][1] for name in order]
        assert merits == sorted(set(merits), reverse=True)
    if "together" in expected:
        teams = RuleBook.inferred_from(market).together
        assert [[market.individuals[x] for x in team] for team in teams] == expected["together"]
    if "fixed" in expected:
        chances = solve(market, Gaussian(0), phi=0).to_frame()
        sure = chances.query("probability == 1").set_index("individual")["resource"]
        assert expected["fixed"].items() <= sure.to_dict().items()


def markets_by_answers(files, reading):
    """Each market to which the answers on offer lead."""
    inspection = Files(**files, reading=reading).inspect_files()
    if not inspection.questions:
        yield from filter(None, [inspection.market])
    for question in inspection.questions[:1]:
        for answer in question.answers:
            own = {**reading.get(question.table, {}), **answer}
            yield from markets_by_answers(files, reading | {question.table: own})


@each_of(CASES)
def test_an_outside_case_is_read_as_its_reading_states(case):
    expected, files = expectations(case)
    assert_as_meant(read_market(**files, reading=expected["reading"]), expected)


@each_of(EXPORTS)
def test_an_export_is_read_as_it_is_meant_or_some_answers_lead_there(case):
    expected, files = expectations(case)
    faults = []
    for market in markets_by_answers(files, {}):
        try:
            return assert_as_meant(market, expected)
        except AssertionError as fault:
            faults.append(fault)
    pytest.fail(f"no answers lead to the truth: {faults}")


@each_of(CASES.keys() - EXPORTS)
def test_an_outside_case_is_read_as_it_is_meant_or_asked_about(case):
    expected, files = expectations(case)
    if case == "count-column-among-scores":  # Only a table of the resources can tell.
        files["capacities"] = {y: 1 for own in expected["lists"].values() for t in own for y in t}
    try:
        market = read_market(**files, **expected["options"])
    except FairmatchError as error:
        if not expected["may_refuse"]:
            raise
        told = str(error).partition("Answer with")[0]
    else:
        told = " ".join(market.notes)
        assert_as_meant(market, expected)
    told = told.replace(str(CASES[case]), "").casefold()
    assert all(word.casefold() in told for word in expected["must_mention"])


def test_chile_is_read_with_no_keys(shared):
    names = "pref_students", "pref_schools", "capacities"
    market = read_market(*(shared / "chile_2023" / f"{name}.csv" for name in names))
    assert (market.shape, market.seats) == ((5113, 671), 9540)
    assert " ".join(market.notes).count("long table of ranks") == 2


def test_an_imbued_preflib_file_gets_a_note(shared):
    for suffix, noted in (("toc", True), ("soi", False)):
        notes = read_market(shared / "preflib" / f"00038-00000001.{suffix}").notes
        assert any("imbued" in note for note in notes) == noted


@pytest.mark.slow
@each_of(CASES)
def test_the_sealed_file_as_a_later_export_changes_nothing(case, tmp_path):
    expected, files = expectations(case)
    market = {**files, "reading": expected["reading"]}
    config = {"market": market, "gamma.sigma": 0, "estimator.samples": 2, "audit": False}
    (round_ := Round.create(tmp_path / "round", config)).run()
    found = round_.amend_from(files["preferences"], dry_run=True).attrs
    assert not found["amendments"] and all(
        "rows are left out" in each for each in found["warnings"]
    )
