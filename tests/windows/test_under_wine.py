"""The Windows build, under Wine. `make test-windows` prepares it; otherwise these are skipped."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

import fairmatch
from tests.support import ROOT, launched, run_process
from tests.web.organiser import Organiser
from tests.web.server import Server

FOLDER = Path(os.environ.get("FAIRMATCH_WINDOWS", "absent")).resolve()
PYTHON = ["wine", FOLDER / "python/python.exe"]
COMMAND = [*PYTHON, "-m", "fairmatch"]
ENV = os.environ | {
    "WINEPREFIX": str(FOLDER / "prefix"),
    "WINEDEBUG": "-all",
    "WINEDLLOVERRIDES": "mscoree,mshtml=;winemenubuilder.exe,winedbg.exe=d;ucrtbase=n,b",
}
WISHES = "market.preferences=examples/workshops/responses.csv"

pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="make test-windows runs these")


@pytest.fixture(scope="module", autouse=True)
def windows():
    """With a registry that calls scripts plain text, as some programs leave it."""
    run_process("wine", "winecfg", "-v", "win10", env=ENV)
    entry = r"HKCR\.js", "/v", "Content Type", "/d", "text/plain", "/f"
    run_process("wine", "reg", "add", *entry, env=ENV)
    yield
    subprocess.run(["wineserver", "-k"], env=ENV)  # It ends only the processes of this prefix.


@pytest.fixture
def on_windows(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")

    def run(line, cwd=tmp_path):
        words = *COMMAND, *shlex.split(line)
        return run_process(*words, cwd=cwd, env=ENV, stdin=subprocess.DEVNULL).stdout

    return run


def test_the_readmes_round_is_verified_on_both_systems(on_windows, tmp_path):
    script = re.search(
        r"```sh\n(fairmatch round new.*?)```", (ROOT / "README.md").read_text(), re.S
    )
    for line in script[1].replace("\\\n", " ").splitlines():
        printed = on_windows(line.removeprefix("fairmatch "))
    assert "Verified." in printed
    lines = fairmatch.verify(tmp_path / "spring", replay=True)
    assert not [line for line in lines if line.startswith("Not checked")]


@pytest.mark.parametrize(
    "tables",
    [
        "workshops/responses.csv market.capacities=examples/workshops/seats.csv",
        "teams/choices.csv market.capacities=examples/teams/projects.csv market.unlisted=last "
        "market.together=examples/teams/together.csv market.under_minimum=close",
    ],
    ids=["flow", "no flow"],
)
def test_one_seal_and_seed_give_one_lottery_on_both_systems(on_windows, tmp_path, tables):
    on_windows(f"round new there market.preferences=examples/{tables} estimator.samples=16")
    on_windows("round seal there")
    here = fairmatch.Round(shutil.copytree(tmp_path / "there", tmp_path / "here"))
    assert here.solve("a") in on_windows("round solve there --seed a")
    here.draw("b")
    assert "Verified." in on_windows("verify --replay here")


def test_a_round_begins_in_the_working_folder(on_windows, tmp_path):
    (folder := tmp_path / "spring").mkdir()
    on_windows(f"round new . {WISHES.replace('=', '=../')}", cwd=folder)
    assert "Drawn" in on_windows("round run .", cwd=folder)


def test_a_file_that_is_open_is_waited_for_and_then_named(tmp_path):
    script = """if True:
        import pathlib, threading
        from fairmatch.store.atomic import write_whole
        path = pathlib.Path("results.xlsx")
        threading.Timer(0.5, path.open("w").close).start()
        write_whole(path, b"second")
        with path.open():
            try:
                write_whole(path, b"third")
            except OSError as error:
                print(error)
    """
    done = run_process(*PYTHON, "-c", script, cwd=tmp_path, env=ENV, stdin=subprocess.DEVNULL)
    assert "results.xlsx. If it is open in another program, close it" in done.stdout
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"second"]


def test_the_page_takes_a_round_from_upload_to_verified_results(tmp_path):
    # Under Wine, Python cannot start with a file as a standard stream.
    pipes = {"stdin": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with (
        Server(tmp_path, "spring", command=COMMAND, env=ENV, **pipes) as server,
        launched("chromium") as browser,
    ):
        organiser = Organiser(browser.new_page(), tmp_path / "spring")
        organiser.page.goto(server.address)
        files = {"preferences": "responses.csv", "capacities": "seats.csv"}
        organiser.upload(**{key: ROOT / "examples/workshops" / name for key, name in files.items()})
        organiser.go("Draw")
        organiser.page.locator("#run").get_by_label("final").check()
        organiser.press("Draw now")
        organiser.wait_for("The draw is done")
        organiser.go("Results")
        organiser.press("Verify the round")
        organiser.wait_for("Verified at")
        subprocess.run(["wineserver", "-k"], env=ENV)  # Its helpers would hold the pipe open.
    fairmatch.verify(tmp_path / "spring", replay=True)
