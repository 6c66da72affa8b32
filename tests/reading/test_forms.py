"""Files as organisers keep them: the outside cases, and real data that needs no key."""

import json

import pytest

from fairmatch import FairmatchError, read_market
from tests.support import SHARED, lists_by_name, pairs_of

FORMS = SHARED.parent / "forms"
CASES = sorted(path.parent.name for path in FORMS.glob("*/expected.json"))


@pytest.mark.skipif(not CASES, reason="the outside cases (forms/, beside the data) are not here")
@pytest.mark.parametrize("case", CASES or ["all"])
def test_an_outside_case_is_read_as_it_is_meant(case):
    expected = json.loads((FORMS / case / "expected.json").read_text("utf-8"))
    files = {role: FORMS / case / name for role, name in expected["files"].items()}
    try:
        market = read_market(**files, **expected["options"])
    except FairmatchError as error:
        if not expected["may_refuse"]:
            raise
        told = str(error)
    else:
        told = " ".join(market.notes)
        assert lists_by_name(market) == expected["lists"]
        seats = dict(zip(market.resources, market.capacities, strict=True))
        assert seats == expected.get("seats", seats)
        for resource, order in expected.get("merit_order", {}).items():
            merits = [pairs_of(market)[name, resource][1] for name in order]
            assert merits == sorted(set(merits), reverse=True)
    told = told.replace(str(FORMS / case), "").casefold()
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
