"""Whole rounds, in a real browser."""

import csv
import re
import shutil
from collections import defaultdict

import pytest
from filelock import FileLock

import fairmatch
from fairmatch.store.manifest import digest_of
from tests.support import ROOT
from tests.web.organiser import Organiser
from tests.web.server import Server

pytestmark = pytest.mark.slow

EXAMPLES = ROOT / "examples"
WORKSHOPS = {
    "preferences": EXAMPLES / "workshops/responses.csv",
    "capacities": EXAMPLES / "workshops/seats.csv",
    "merits": EXAMPLES / "workshops/marks.csv",
}


def rosters_shown(page):
    sections = page.locator(".rosters section").all()
    return {
        each.locator("h3").inner_text().split("\n")[0]: each.locator("a").all_inner_texts()
        for each in sections
    }


def rosters_written(folder):
    rosters = defaultdict(list)
    with (folder / "results/results.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            rosters[row["resource"] or "No place"].append(row["individual"])
    return rosters


def give_seed(organiser, seed, button):
    organiser.page.get_by_role("textbox").fill(seed)
    organiser.page.get_by_label("I published the digest").check()
    organiser.press(button)


def test_the_workshops_from_upload_to_verified_results(organiser, server):
    page, folder = organiser.page, organiser.folder
    organiser.upload(**WORKSHOPS)
    assert page.inner_text("#people") == "10"
    assert "P02 Robotics > Café cooking" in page.inner_text("#lists")
    assert page.locator(".demand tbody tr").first.inner_text().split() == ["Robotics", "5", "2"]

    organiser.go("Draw")
    assert "How far may a mark be off?" in page.inner_text("main")
    organiser.go("Rules")
    page.get_by_label("How far may a mark be off?").fill("1,000")
    organiser.press("Save, and on to the preview")
    assert "Write 1000 or 1." in organiser.error
    page.get_by_label("How far may a mark be off?").fill("4,5")
    organiser.save_rules()
    organiser.press("Run a trial")
    organiser.wait_for("What to expect")
    assert "Marks alone" in page.inner_text("#trial")
    assert "Robotics" in page.get_by_text("Full in every draw").inner_text()
    shown = page.content().replace(server.prefix, "/")  # The random secret may hold any letters.
    assert "P0" not in shown + (folder / ".page/preview.json").read_text()

    organiser.go("Draw")
    assert "A mark may be off by 4.5" in page.inner_text("#summary")
    page.get_by_label("Event that gives the first seed").fill("Monday")
    page.get_by_label("Later event").fill("monday")
    page.locator("#seal").get_by_label("final").check()
    organiser.press("Seal the round")
    organiser.wait_for("Name a later event")
    page.get_by_label("Later event").fill("Friday")
    page.locator("#seal").get_by_label("final").check()
    organiser.press("Seal the round")
    organiser.wait_for("The first seed, from: Monday")
    assert page.inner_text("#seal-digest") == digest_of(folder / "sealed/manifest.json")
    assert not page.get_by_role("button", name="Draw now").count()
    give_seed(organiser, "4 8 15 ", "Make the lottery")
    assert "ends with a space" in organiser.error
    give_seed(organiser, "4 8 15", "Make the lottery")
    organiser.wait_for("The second seed, from: Friday")
    assert page.inner_text("#lottery-digest") == digest_of(folder / "run/lottery.json")
    with page.expect_download() as download:
        page.get_by_role("link", name="weights.json").click()
    published = download.value.path().read_bytes()
    give_seed(organiser, "4 8 15", "Draw")
    organiser.wait_for("That was the first seed")
    give_seed(organiser, "é 23", "Draw")
    organiser.wait_for("The draw is done")
    assert published == (folder / "results/weights.json").read_bytes()

    organiser.go("Preview")
    assert "no more trials" in page.inner_text("main")
    assert not page.locator("#trial").count()
    organiser.go("Results")
    assert rosters_shown(page) == rosters_written(folder)
    place = fairmatch.load_lottery(folder / "run").draw("é 23")["P04"]
    page.get_by_label("Explain someone's chances").fill("04")
    page.keyboard.press("Enter")
    organiser.wait_for(f"You have a place at {place},")
    assert page.inner_text("#letter") == fairmatch.Round(folder).account("P04").text
    with page.expect_download() as download:
        page.get_by_role("link", name="results.xlsx").click()
    assert download.value.path().read_bytes() == (folder / "results/results.xlsx").read_bytes()
    with page.expect_popup() as popup:
        page.get_by_role("link", name="Read the public page").click()
    popup.value.set_input_files("#lottery", folder / "results/weights.json")
    popup.value.get_by_text("This agrees").wait_for()

    organiser.press("Verify the round")
    organiser.wait_for("Verified at")
    assert "could not be checked" not in page.inner_text("#check")
    with (folder / "results/results.csv").open("a") as results:
        results.write("P11,Robotics,1\n")
    page.reload()
    assert "Verified" not in page.inner_text("#check")
    organiser.press("Verify again")
    organiser.wait_for("results.csv has been altered")
    organiser.press("Write the results again")
    organiser.wait_for("Your results.csv is kept as “results (edited).csv”")
    organiser.press("Verify the round")
    organiser.wait_for("Verified at")


def test_a_workshop_day_drawn_at_once(organiser):
    page, config = organiser.page, organiser.folder / "round.yaml"
    organiser.try_example("A workshop day")
    assert "override baseline: draft" in config.read_text()
    config.write_text(config.read_text().replace("samples: 128", "samples: 4"))  # To be quick.
    organiser.go("Rules")
    page.get_by_label("How many places").fill("2")
    organiser.save_rules()
    organiser.go("Draw")
    page.locator("#run").get_by_label("final").check()
    organiser.press("Draw now")
    organiser.wait_for("The second seed came from this computer")
    organiser.go("Results")
    rosters = rosters_shown(page)
    assert rosters == rosters_written(organiser.folder)
    timetables = defaultdict(list)
    for section, pupils in rosters.items():
        for pupil in pupils:
            timetables[pupil] += section.split()
    assert len(timetables) == 20
    assert {len(set(words)) for words in timetables.values()} == {4}  # Two workshops, two slots.
    assert fairmatch.Round(organiser.folder).metrics["samples"] == 4
    fairmatch.verify(organiser.folder)


def test_everyone_gets_the_least_number_of_places_or_she_is_told_who_cannot(organiser, write):
    page, seats = organiser.page, "Workshop,Slot,Seats\nArt,Morning,2\nChess,Noon,2\nJudo,Noon,1\n"
    lists = write("lists.csv", "Name,Choice 1,Choice 2\nAda,Art,Judo\nBen,Judo,Art\n")
    organiser.upload(preferences=lists, capacities=write("seats.csv", seats))
    organiser.go("Rules")
    page.get_by_label("How many places").fill("2")
    page.get_by_label("least number of places").fill("2")
    organiser.save_rules()
    assert re.search("seats in .Noon. are 1 too few for .Ada., .Ben.", page.inner_text("main"))
    organiser.go("Rules")
    page.get_by_label("Yes, as a last resort").check()
    organiser.save_rules()
    organiser.go("Draw")
    assert "Everyone gets at least 2 places" in page.inner_text("#summary")
    page.locator("#run").get_by_label("final").check()
    organiser.press("Draw now")
    organiser.wait_for("The second seed came from this computer")
    assert sorted(map(len, rosters_written(organiser.folder).values())) == [1, 1, 2]


def test_a_round_begun_on_the_page_is_finished_on_the_command_line(organiser, cli):
    page = organiser.page
    organiser.upload(preferences=WORKSHOPS["preferences"])
    assert "Say how many seats" in page.inner_text("#obstacles")
    seats = {"Café cooking": "2", "Pottery": "4", "Robotics": "three", "Theatre": "3"}
    for name, count in seats.items():
        page.get_by_label(f"Seats of {name}").fill(count)
    page.get_by_label("Minimum of Pottery").fill("4")
    organiser.press("Use these seats")
    assert "The seats of Robotics must be a whole number" in organiser.error
    assert {name: page.get_by_label(f"Seats of {name}").input_value() for name in seats} == seats
    page.get_by_label("Seats of Robotics").fill("1")
    organiser.press("Use these seats")
    assert page.inner_text("#seats-in-all") == "10"
    organiser.go("Rules")
    page.get_by_label("Honest lists").check()
    organiser.save_rules()

    assert "Pottery (at least 4, at most 4)" in cli("round check", organiser.folder).out
    cli("round run", organiser.folder)
    cli("verify", organiser.folder)
    assert "parts.Thompson" in (organiser.folder / "run/config.yaml").read_text()
    organiser.press("Run a trial")
    assert "sealed" in organiser.error
    organiser.go("Results")
    assert len(rosters_shown(page)["Pottery"]) == 4


def test_work_survives_a_reload_and_a_restart(tabs, tmp_path):
    folder, page = tmp_path / "spring", tabs()
    organiser = Organiser(page, folder)
    round_ = fairmatch.Round.create(folder, {"market": WORKSHOPS, "gamma.sigma": 5})
    round_.seal()
    with FileLock(folder / ".lock"), Server(tmp_path, "spring") as first:  # So the step must wait.
        page.goto(first.address)
        give_seed(organiser, "first", "Make the lottery")
        page.reload()
        organiser.wait_for("Making the lottery")
        assert page.get_by_role("progressbar").count() == 1
        other = {"do": "solve", "next_step": "solve", "seed": "second"}
        assert first.request("rounds/spring/draw", other).status == 409
    organiser.wait_for("fairmatch does not answer")
    assert round_.next_step == "solve"
    with Server(tmp_path, "spring") as second:
        assert second.prefix != first.prefix
        page.goto(second.address)
        organiser.wait_for("The lottery is made")
        assert page.inner_text("#lottery-digest") == round_.solve("first")


def test_two_tabs_cannot_spoil_a_round(organiser, tabs):
    organiser.try_example("Workshops One")
    organiser.go("Rules")
    stale = Organiser(tabs(), organiser.folder)
    stale.page.goto(organiser.page.url)
    organiser.page.get_by_label("How far may a mark be off?").fill("3")
    organiser.page.get_by_label("Honest lists").check()
    organiser.save_rules()
    organiser.go("Draw")

    stale.page.get_by_label("How far may a mark be off?").fill("7")
    stale.press("Save, and on to the preview")
    assert "changed elsewhere" in stale.error
    assert "sigma: 3\n" in (organiser.folder / "round.yaml").read_text()
    assert stale.page.get_by_label("How far may a mark be off?").input_value() == "7"
    assert stale.page.get_by_label("Honest lists").is_checked()  # The other tab's answer shows.
    stale.save_rules()

    organiser.page.locator("#run").get_by_label("final").check()
    organiser.press("Draw now")
    assert "changed elsewhere" in organiser.error
    assert "A mark may be off by 7" in organiser.page.inner_text("#summary")
    assert fairmatch.Round(organiser.folder).next_step == "seal"


def test_she_compares_the_aims_where_she_chooses_and_gets_letters_in_her_language(organiser):
    page = organiser.page
    organiser.upload(preferences=WORKSHOPS["preferences"], capacities=WORKSHOPS["capacities"])
    organiser.go("Rules")
    page.get_by_label("In which language").select_option(label="Deutsch")
    organiser.press("Show what each gives on my data")
    organiser.wait_for("What each gives with")
    headings = page.locator("#aim .heading th").all_inner_texts()
    assert headings == ["People who get", "Better outcomes", "Honest lists", "A plain lottery"]
    fairmatch.Round(organiser.folder).run()
    organiser.go("Results")
    with page.expect_popup() as popup:
        page.get_by_role("link", name="Print the letters").click()
    assert popup.value.locator("article").count() == 10
    assert "Sie haben" in popup.value.locator("article").first.inner_text()


def test_leaving_a_rule_unsaved_is_asked_about(organiser):
    organiser.try_example("Team projects")
    organiser.go("Rules")
    organiser.page.get_by_label("Fill it").check()
    with organiser.page.expect_event("dialog") as asked:
        organiser.page.evaluate("setTimeout(() => document.getElementById('to-draw').click())")
    assert asked.value.type == "beforeunload"
    asked.value.dismiss()


@pytest.mark.parametrize(
    "stored", ["format-2/round", "format-3/round", "format-3/places", "format-4/round"]
)
def test_a_stored_round_opens_on_every_screen(server, browser, tabs, stored):
    name = f"{stored.replace('/', '-')}-in-{browser.browser_type.name}"
    folder = shutil.copytree(ROOT / "tests/stored" / stored, server.folder / name)
    organiser = Organiser(tabs(), folder)
    organiser.page.goto(server.address)
    organiser.page.get_by_role("link", name=name).click()
    organiser.wait_for("Rosters")
    shown, written = rosters_shown(organiser.page), rosters_written(folder)
    assert sorted(shown.values()) == sorted(written.values())
    assert server.request(f"rounds/{name}/downloads/results.csv").status == 200
    assert (folder / "results/step.json").is_file()
    assert server.request(f"rounds/{name}/downloads/step.json").status == 404
    for screen in ("Files", "Rules", "Preview", "Draw"):
        organiser.go(screen)
        assert "sealed" in organiser.page.inner_text("main")


def test_she_makes_the_worst_placement_as_good_as_possible_from_uncertain_marks(organiser, write):
    rows = "".join(f"P{n:02},{5 * n},{1 + 9 * (n % 2)}\n" for n in range(1, 11))
    organiser.upload(**WORKSHOPS | {"merits": write("marks.csv", f"name,mark,sd\n{rows}")})
    organiser.go("Rules")
    page = organiser.page
    assert page.get_by_role("radio", name="Yes, as we suggest").is_checked()
    page.get_by_role("radio", name="Make the worst placement as good as possible").check()
    organiser.save_rules()
    organiser.press("Run a trial")
    organiser.wait_for("What to expect")
    organiser.go("Draw")
    summary = page.inner_text("#summary")
    assert "An uncertain mark counts for less" in summary and "The worst placement" in summary
