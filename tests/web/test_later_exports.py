"""A form is exported again and again, and rounds come and go, in a real browser."""

import pytest

import fairmatch
from tests.reading.test_questions import in_short
from tests.support import workbook

pytestmark = pytest.mark.slow

FIRST = """Timestamp,Name,Choice 1,Choice 2
2026-09-01 08:00,Test,Chess,Art
2026-09-01 09:00,Ada Voss,Robotics,Art
2026-09-01 09:10,Ben Orr,Robotcs,Chess
2026-09-01 09:20,Cy Hale,Drama,Robotics
"""
SECOND = """Timestamp;Class;Name;Choice 2;Choice 1
2026-09-02 10:00;7b;Di Pell;Robotcs;Art
2026-09-01 09:20;7a;Cy Hale;Robotics;Chess
2026-09-01 09:10;7a;Ben Orr;Chess;Robotcs
2026-09-01 09:00;7a;Ada Voss;Art;Robotics
2026-09-01 08:00;;Test;Art;Chess
"""
THIRD = [
    ["Name", "Choice 1", "Choice 2"],
    ["Ada Voss", "Robotics", "Art"],
    ["Cy Hale", "Chess", "Robotics"],
    ["Di Pell", "Art", "Robotcs"],
    ["Eli Moe", "Drama", "Art"],
]


def seats_of(market):
    return dict(zip(market.resources, market.capacities.tolist(), strict=True))


def test_one_form_through_three_exports(organiser, write):
    page = organiser.page
    organiser.upload(preferences=write("first.csv", FIRST))
    organiser.press("Leave out row 2")
    organiser.choose("“Robotcs” is nearly “Robotics”", "It is “Robotics”")
    organiser.press("Use these answers")
    page.get_by_label("Wherever the files have").fill("art")
    page.get_by_label("read it as").fill("Painting")
    organiser.press("Change the name")
    seats = {"Chess": 1, "Drama": 2, "Painting": 3, "Robotics": 4}
    for name, count in seats.items():
        page.get_by_label(f"Seats of {name}").fill(str(count))
    organiser.press("Use these seats")
    assert seats_of(organiser.market) == seats

    page.get_by_label("Seats of Robotics").fill("5")  # It is not saved, and its row will move.
    organiser.upload(preferences=write("second.csv", SECOND))
    assert "New: 1 (Di Pell). Changed: 1 (Cy Hale). Gone: 0." in page.inner_text("#news")
    assert "are not used: Drama" in page.inner_text("#capacities")
    assert in_short(organiser.market) == [
        "Ada Voss: Robotics Painting",
        "Ben Orr: Robotics Chess",
        "Cy Hale: Chess Robotics",
        "Di Pell: Painting Robotics",
    ]
    organiser.press("Use these seats")
    assert seats_of(organiser.market) == {"Chess": 1, "Painting": 3, "Robotics": 5}

    organiser.upload(preferences=write("third.xlsx", workbook(Answers=THIRD)))
    assert "New: 1 (Eli Moe). Changed: 0. Gone: 1 (Ben Orr)." in page.inner_text("#news")
    assert "No row is left out for 'Test'" in page.inner_text("#preferences")
    assert seats_of(organiser.market) == seats | {"Robotics": 5}

    organiser.press("Undo reading the new file")
    assert "Ben Orr" in organiser.market.individuals
    organiser.press("Remove third.xlsx")
    organiser.press("Undo removing third.xlsx")
    page.get_by_label("third.xlsx", exact=True).select_option("preferences")
    organiser.press("Read the file")
    assert page.get_by_role("link", name="On to the rules").is_visible()
    assert len(fairmatch.Round(organiser.folder).run()) == 4


def test_a_new_word_is_ranked_and_the_others_stay(organiser, write):
    rows = "Name,x,y,z\nAda,Keen,Fine,Fine\nBen,Fine,Keen,Keen\nCy,Fine,Fine,Keen\n"
    organiser.upload(preferences=write("first.csv", rows))
    organiser.choose("Keen", "1, the best")
    organiser.choose("Fine", "2")
    organiser.press("Use this order")
    organiser.upload(preferences=write("second.csv", f"{rows}Di,Fine,Keen,Eager\nEd,Keen,,Eager\n"))
    organiser.choose("Eager", "2")
    organiser.choose("Fine", "3")
    organiser.press("Use this order")
    assert "Di: y z x" in in_short(organiser.market)


def test_all_rows_and_all_demand_can_be_seen(organiser, write):
    rows = "".join(f"p{x},r{x}\n" for x in range(250))
    organiser.upload(preferences=write("form.csv", f"Name,Choice 1\n{rows}"))
    page, seen = organiser.page, []
    for link in ("Show all rows", "Later rows"):
        with page.expect_navigation():
            page.get_by_role("link", name=link).click()
        seen += page.locator("#preferences-cells tbody td:first-of-type").all_inner_texts()
    assert seen == [f"p{x}" for x in range(250)]
    organiser.press("Leave out row 251")
    with page.expect_navigation():
        page.get_by_role("link", name="Show all 249").click()
    assert page.locator("#beside tbody tr").count() == 249


def test_a_round_is_renamed_copied_and_deleted(organiser, server):
    page = organiser.page
    organiser.try_example("One workshop each")
    title, lists = f"Year 7/8: {organiser.folder.name[-8:]}", in_short(organiser.market)

    def controls_of(name):
        page.goto(server.address)
        row = page.get_by_role("listitem").filter(
            has=page.get_by_role("link", name=name, exact=True)
        )
        row.get_by_text("Rename, copy or delete").click()
        return row

    controls_of(organiser.folder.name).get_by_label("New name").fill(title)
    organiser.press("Rename")
    assert not organiser.folder.exists()
    controls_of(title).get_by_label("Name of a copy").fill(f"{title} again")
    page.keyboard.press("Enter")
    page.wait_for_url("**/files")
    assert f"{title} again" in page.inner_text("header")

    row = controls_of(title)
    row.get_by_label("This cannot be undone").check()
    organiser.press("Delete")
    (copy,) = server.folder.glob(f"Year 7_8*{title[-8:]}*")
    assert in_short(fairmatch.Round(copy).market) == lists
    assert not list(server.folder.glob("*.deleted*"))
