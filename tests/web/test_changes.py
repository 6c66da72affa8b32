"""Changes after the draw, on the page."""

import html
import re
import shutil

import pytest

from fairmatch import Round, verify
from fairmatch.web.app import create_app
from fairmatch.web.served import Served
from tests.rounds.amending.small_rounds import places
from tests.support import ROOT
from tests.web.organiser import Organiser

FORM = "Name,First choice,Second choice\nAda,Art,Bees\n<b>Ben,Art,Bees\nCyd,Bees,Clay\nDot,Clay,\n"


def drawn(folder):
    """Ada has Art, Ben Bees and Cyd Clay. Dot has nothing."""
    (form := folder.with_suffix(".csv")).write_text(FORM)
    market = {"preferences": str(form), "merits": {"Ada": 4, "<b>Ben": 3, "Cyd": 2, "Dot": 1}}
    config = {"market": market, "gamma.sigma": 0, "tracking.enabled": False}
    (round_ := Round.create(folder, config)).run()
    return round_


def hidden_fields(screen):
    fields = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', screen.text)
    return {name: html.unescape(value) for name, value in fields}


def test_two_tabs_cannot_both_change_one_state(tmp_path):
    round_ = drawn(tmp_path / "spring")
    client, address = create_app(Served(tmp_path)).test_client(), "/rounds/spring/changes"
    first, second = (
        hidden_fields(client.post(address, data={"do": "withdraw", "name": name})) | {"reason": ""}
        for name in ("Ada", "Cyd")
    )
    assert "Ada" in places(round_)
    assert client.post(address, data=first).status_code == 200
    for stale in (second, first, {"do": "sent", "follows": first["follows"]}):
        refused = client.post(address, data=stale)
        assert refused.status_code == 409 and "perhaps in another tab" in refused.text
    assert places(round_) == {"<b>Ben": "Art", "Cyd": "Bees", "Dot": "Clay"}

    asked = hidden_fields(client.post(address, data={"do": "seats", "option": "Art", "seats": "0"}))
    unticked = client.post(address, data=asked | {"reason": "ill"})
    assert (
        unticked.status_code == 400
        and 'name="sure"' in unticked.text
        and 'value="ill"' in unticked.text
    )
    round_.stay("Dot")  # The page sees what Python did.
    assert "Dot leaves the waiting lists" in client.get(address).text
    assert client.get("/rounds/spring/current/step.json").status_code == 404


def test_an_earlier_round_gets_its_lists_only_when_she_asks(tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored/format-3/places", tmp_path / "old")
    client = create_app(Served(tmp_path)).test_client()
    assert "Make the waiting lists" in client.get("/rounds/old/changes").text
    assert client.get("/rounds/old/current/waiting.csv").status_code == 404
    assert not (folder / "waiting.bin").exists()
    assert (
        "Seats and waiting lists"
        in client.post("/rounds/old/changes", data={"do": "begin"}, follow_redirects=True).text
    )
    with client.get("/rounds/old/current/waiting.csv") as lists:
        assert lists.text == Round(folder).waiting.to_csv(index=False, lineterminator="\n")


@pytest.mark.slow
def test_each_kind_of_change_from_the_page(server, tabs, tmp_path):
    round_ = drawn(server.folder / "amended")
    page = (organiser := Organiser(tabs(), round_.folder)).page
    page.goto(f"{server.address}rounds/amended/results")
    organiser.go("Changes")

    def find(text):
        page.get_by_label("Withdraw or move someone").fill(text)
        page.keyboard.press("Enter")
        page.wait_for_url(f"**search={text}*")
        organiser.settle()

    def moves():
        return [row.split("\t") for row in page.locator("#proposal tbody tr").all_inner_texts()]

    find("Adda")
    assert "did you mean 'Ada'" in page.inner_text("#search")
    find("ada")
    organiser.press("Withdraw")
    assert moves()[:2] == [["Ada", "Art", "no place"], ["<b>Ben", "Bees", "Art"]]
    page.get_by_role("link", name="Cancel").click()
    assert places(round_)["Ada"] == "Art"
    organiser.press("Withdraw")
    organiser.press("Make the change")
    assert page.inner_text("#done") == "Done. Ada withdraws." and "3 letters" in page.inner_text(
        "#to-send"
    )
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Print them").click()
    assert opened.value.locator("h1").first.inner_text() == "<b>Ben"
    opened.value.close()
    organiser.press("Mark as sent")
    assert "none to send" in page.inner_text("#to-send")

    page.get_by_text("Add a late comer").click()
    page.get_by_label("Name", exact=True).fill("Eli")
    page.get_by_label("Choice 1").fill("Beez")
    organiser.press("Show what is free")
    assert organiser.error == "No option is named 'Beez' (did you mean 'Bees'?)"
    page.get_by_label("Choice 1").fill("bees")
    organiser.press("Show what is free")
    assert "Nothing is free for Eli" in page.inner_text("#proposal")
    organiser.press("Make the change")

    page.get_by_role("link", name="Bees", exact=True).click()
    assert page.inner_text("#line") == "Eli"
    page.get_by_label("Seats; 0 cancels it").fill("2")
    organiser.press("Show who would move")
    assert moves() == [["Eli", "no place", "Bees"]]
    organiser.press("Make the change")

    find("Dot")
    page.get_by_label("Move by hand to").fill("Art")
    organiser.press("Show the move")
    page.get_by_label("Reason").fill("<i>asked")
    page.get_by_label("I have read the warnings").check()
    organiser.press("Make the change")
    assert "Art is over its seats" in page.inner_text("#broken") and "<i>asked" in page.inner_text(
        "#history"
    )
    organiser.press("Take it back")
    organiser.press("Make the change")
    find("Cyd")
    organiser.press("Take off the waiting lists")
    organiser.press("Make the change")

    (later := tmp_path / "later.csv").write_text(
        FORM.replace("Dot", "Fay").replace("Cyd,Bees,Clay\n", "")
    )
    page.set_input_files("#upload-files", later)
    organiser.wait_for("New: 1. Gone: 2.")
    page.get_by_label("Cyd withdraws.").uncheck()
    organiser.press("Show who would move")
    organiser.press("Make the changes")
    assert places(round_) == {"<b>Ben": "Art", "Cyd": "Bees", "Eli": "Bees", "Fay": "Clay"}
    assert any("Amendments: 8." in line for line in verify(round_.folder))

    organiser.go("Results")
    assert "as it was made" in page.inner_text("#amended")
    organiser.press("Verify the round")
    organiser.wait_for("Verified")
