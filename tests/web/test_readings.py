"""Readings, corrected in a real browser."""

import json
from pathlib import Path

import pytest

import fairmatch
from tests.reading.test_forms import EXPORTS, assert_as_meant, expectations
from tests.reading.test_questions import in_short
from tests.support import SHARED, lists_by_name, workbook

pytestmark = pytest.mark.slow

READINGS = SHARED.parent / "readings"
LISTS = {"Ada Voss": "Oak Elm", "Ben Voss": "Ash Oak", "Cy Hale": "Elm Ash"}
EXPECTED = {name: [[tree] for tree in trees.split()] for name, trees in LISTS.items()}


def order_the_words(organiser):
    ranks = {"Ideal": "1, the best", "Possible if needed": "2", "Cannot attend": "Not acceptable"}
    for word, rank in ranks.items():
        organiser.choose(word, rank)
    organiser.press("Use this order")


def set_the_count_aside(organiser):
    organiser.answer("Scores: higher is better")
    organiser.give_role("Shifts wanted", "Number of places")


def name_the_bounds(organiser):
    organiser.answer("The seats are in “Najwięcej osób”")
    assert "NOT enforced" in organiser.page.inner_text("#capacities")
    organiser.give_role("Najmniej osób", "Minimum", "capacities")
    assert sorted(organiser.market.constraints.least) == [1, 2, 2]


CORRECTIONS = {
    "availability-words": order_the_words,
    "checkbox-answers": lambda organiser: organiser.answer("equally good"),
    "count-column-among-scores": set_the_count_aside,
    "headerless-numbered-lists": lambda organiser: organiser.answer("There are no headings"),
    "minimum-in-other-language": name_the_bounds,
    "placeholder-choice": lambda organiser: organiser.answer("Treat “No further choice” as"),
    "shared-surname": lambda organiser: organiser.answer("The name is in “Prénom” and “Nom”"),
}


@pytest.mark.parametrize("case", sorted(path.parent.name for path in READINGS.glob("*/*.json")))
def test_each_shared_case_is_put_right_on_the_page(organiser, case):
    expected = json.loads((READINGS / case / "expected.json").read_text("utf-8"))
    organiser.upload(**{table: READINGS / case / f for table, f in expected["files"].items()})
    if correct := CORRECTIONS.get(case):
        correct(organiser)
    assert not fairmatch.Round(organiser.folder).questions
    market = organiser.market
    assert lists_by_name(market) == {x: list(map(sorted, t)) for x, t in expected["lists"].items()}
    seats = dict(zip(market.resources, market.capacities, strict=True))
    assert seats == expected.get("seats", seats)
    assert organiser.page.inner_text("#people") == str(len(expected["lists"]))


ANSWERS = {
    "choice-in-two-columns": ["“Course 1” with “Group 1”"],
    "choices-for-each-slot": ["a list for each time slot"],
    "fixed-column-mostly-blank": ["“Choice 2” and “Choice 3”", "Option: “Already placed in”"],
    "mistyped-choice-header": ["“Chioce 2”"],
    "one-address-two-spellings": ["They are one person"],
    "option-numbers-under-plain-headers": ["Choices, listed best first"],
    "partner-named-in-a-column": ["names a partner"],
    "scale-with-labelled-ends": ["then wants Archery (5 - very much)"],
    "seats-and-lists-in-one-file": ["Row 9 has the headings", "It begins with 'Workshop'"],
    "seats-in-a-grid": ["has the seats of a time slot"],
    "sign-up-sheet": ["Yes, it is a sign-up sheet"],
    "tier-over-unheaded-columns": ["equally good"],
}


@pytest.mark.parametrize("case", sorted(EXPORTS))
def test_each_shared_export_is_stated_on_the_page(organiser, case):
    expected, files = expectations(case)
    first_use = {}
    for table, own in files.items():
        for path in map(Path, own if isinstance(own, list) else [own]):
            first_use.setdefault(path, table)
    uses = {path.name: table for path, table in first_use.items()}
    if "all.xlsx" in uses:
        uses = {f"all.xlsx, sheet {own['sheet']}": t for t, own in expected["reading"].items()}
    organiser.drop(first_use, uses)
    for table in files.keys() - uses.values():
        organiser.also_read_as(table)
    for words in ANSWERS.get(case, ()):
        organiser.answer(words)
    assert not organiser.page.get_by_role("radio").count()
    assert_as_meant(organiser.market, expected)


def test_shapes_are_stated_by_roles_where_nothing_is_asked(organiser, write):
    rows = "Name,Choice 1,Choice 2,Choice 3,Choice 4\nAda,x,y,z,w\nBen,w,z,y,x\n"
    organiser.upload(preferences=write("form.csv", rows))
    organiser.give_role("Choice 2", "Equal to the choice before")
    organiser.give_role("Choice 4", "Part of the choice before")
    assert in_short(organiser.market)[0] == "Ada: x=y z w"
    assert "z w" in organiser.market.resources

    organiser.page.get_by_text("How this file is read").click()
    organiser.press("Undo my corrections")
    organiser.page.get_by_label("Time slots with a list each").fill("AM\nPM")
    organiser.page.keyboard.press("Tab")
    organiser.wait_for("x AM >")
    organiser.give_role("Choice 3", "PM: choice 1")
    organiser.give_role("Choice 4", "PM: choice 2")
    assert in_short(organiser.market)[0] == "Ada: x AM=z PM w PM=y AM"


def test_a_wrong_reading_is_corrected_by_keyboard(organiser, write):
    """The choices are headed the wrong way round, and the surnames are headed "House"."""
    page, rows = organiser.page, [[*x.split(), *LISTS[x].split()[::-1]] for x in LISTS]
    rows = [["Name", "House", "Choice 1", "Choice 2"], *rows]
    organiser.upload(preferences=write("form.csv", "".join(",".join(r) + "\n" for r in rows)))
    assert "Ada Elm > Oak" in page.inner_text("#lists")

    page.get_by_label("Role of House").focus()
    for key in ("ArrowDown", "ArrowDown", "ArrowDown", "Home", "ArrowDown"):
        page.keyboard.press(key)
    organiser.settle()
    # The roles that the arrow keys passed over have not been sent.
    assert organiser.market.individuals == ("Ada", "Ben", "Cy")
    page.keyboard.press("Tab")
    organiser.wait_for("Ada Voss Elm > Oak")
    assert page.evaluate("document.activeElement.ariaLabel") == "Role of Choice 1"
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    organiser.wait_for("Ada Voss Oak > Elm")
    assert lists_by_name(organiser.market) == EXPECTED

    page.get_by_text("How this file is read").press("Enter")
    organiser.press("Undo my corrections")
    assert "Ada Elm > Oak" in page.inner_text("#lists")


def test_a_file_that_cannot_be_read_is_shown_and_mended(organiser, write):
    rows = "".join(f"{x}|{trees.replace(' ', '|')}\n" for x, trees in LISTS.items())
    organiser.upload(preferences=write("form.csv", f"Name|Choice 1|Choice 2\n{rows}"))
    organiser.page.get_by_text("How this file is read").click()
    organiser.choose("Between columns", "A comma")
    organiser.choose("Also split each line", "No")
    assert "form.csv has only one column" in organiser.page.inner_text("#unreadable")
    assert "Cy Hale|Elm|Ash" in organiser.page.inner_text("#preferences-cells")
    organiser.choose("Between columns", "A bar")
    assert lists_by_name(organiser.market) == EXPECTED


def test_a_rule_that_makes_the_files_unreadable_can_be_taken_back(organiser, write):
    rows = "".join(f"p{x},r{x}\n" for x in range(5001))  # All pairs are over 25 million.
    organiser.upload(preferences=write("form.csv", f"Name,Choice 1\n{rows}"))
    for answer, is_readable in (("Yes, as a last resort", False), ("No Someone whose", True)):
        organiser.go("Rules")
        organiser.page.get_by_role("radio", name=answer).check()
        organiser.save_rules()
        assert ("Mend what keeps" not in organiser.page.inner_text("main")) == is_readable


def test_a_dropped_workbook_serves_two_tables(organiser):
    book = workbook(
        Wishes=[["Name", "Choice 1", "Choice 2"], *([x, *LISTS[x].split()] for x in LISTS)],
        Rooms=[["Tree", "Seats"], ["Oak", 1], ["Elm", 2], ["Ash", 4]],
    )
    drop = """(bytes) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([new Uint8Array(bytes)], "all.xlsx"));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    organiser.page.evaluate(drop, list(book))
    organiser.choose("all.xlsx, sheet Wishes", "Choices: what each person wants")
    organiser.page.get_by_label("all.xlsx, sheet Rooms", exact=True).select_option("capacities")
    organiser.press("Read the file")
    assert (lists_by_name(organiser.market), organiser.market.seats) == (EXPECTED, 7)

    organiser.page.locator("#capacities").get_by_text("How this file is read").click()
    organiser.press("Stop using it as Seats")
    organiser.page.get_by_text("How this file is read").click()
    organiser.choose("Which sheet", "Rooms")
    organiser.page.get_by_label("also holds").select_option("capacities")
    organiser.press("Add")
    assert (lists_by_name(organiser.market), organiser.market.seats) == (EXPECTED, 7)


def test_a_large_table_shows_a_sample(organiser, write):
    header = ",".join(["Name", *(f"Room {y}" for y in range(100))])
    rows = (",".join([f"p{x}", *(str((x + y) % 7 * 10) for y in range(100))]) for x in range(300))
    organiser.upload(preferences=write("wide.csv", "\n".join([header, *rows])))
    assert organiser.page.locator("#preferences-cells tbody td").count() == 6 * 40
    organiser.page.get_by_role("link", name="Later columns").click()
    organiser.give_role("Room 50", "Not used")
    assert set(organiser.market.resources) == {f"Room {y}" for y in range(100) if y != 50}
    assert "Columns 41 to 80 of 101" in organiser.page.inner_text("#preferences")
