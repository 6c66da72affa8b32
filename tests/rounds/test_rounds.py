import csv
import hashlib
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import yaml

import fairmatch
from fairmatch.store.manifest import write_manifest
from tests.support import BROWSERS, COMMAND, ROOT, launched, metrics_of, mlflow_runs, run_process

FORM = "Name,E-mail,Class,First choice,Second choice\n" + "".join(
    f"{name},{name[-3:]}@example.org,{group},{first},{second}\n"
    for name, group, first, second in [
        ("Ada", "4a", "Closed", "Robots"),
        ("Ben", "007", "Robots", "<b>Clay</b>"),
        ("=Cyd", "=1+1", "Robots", "<b>Clay</b>"),
        ("Dee", "a;b_x0041_", "Robots", ""),
        ("Zoë", "4b", "Closed", ""),
    ]
)
NEW = "round new spring market.preferences=form.csv market.capacities=seats.csv"


@pytest.fixture
def inputs(write):
    write("form.csv", FORM)
    write("seats.csv", "Workshop,Seats\nRobots,2\n<b>Clay</b>,3\nClosed,0\n")
    write("marks.csv", "Name,Mark\nAda,71.25\nBen,60.5\n=Cyd,66.5\nDee,58.5\nZoë,80.5\n")


@pytest.fixture
def drawn(cli, inputs):
    cli(f"{NEW} market.merits=marks.csv gamma.sigma=5")
    for step in ("seal spring", "solve spring --seed é", "draw spring --seed -2"):
        cli(f"round {step}")
    return Path("spring")


def rows_of(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_each_step_happens_once_in_order_and_names_the_next(cli, inputs):
    assert "round seal spring" in cli(NEW).out
    assert "exists already" in cli(NEW, code=1).err
    assert "Next: fairmatch round seal" in cli("round solve spring --seed a", code=1).err
    sealed = cli("round seal spring --draw-event 'the lotto of 1 May'").out
    digest = hashlib.sha256(Path("spring/sealed/manifest.json").read_bytes()).hexdigest()
    assert digest in sealed
    assert digest in cli("round seal spring").out
    assert "Next: fairmatch round solve" in cli("round draw spring --seed b", code=1).err
    assert "lotto of 1 May" in cli("round run spring", code=1).err
    assert "Verified so far" in cli("verify spring").out
    for step, seed in (("solve", "a"), ("draw", "b")):
        cli(f"round {step} spring --seed {seed}")
        before = {path: path.read_bytes() for path in Path("spring").rglob("*.*")}
        assert "Next: " in cli(f"round {step} spring --seed {seed}").out
        assert "another seed" in cli(f"round {step} spring --seed other", code=1).err
        assert before == {path: path.read_bytes() for path in Path("spring").rglob("*.*")}
    documented = hashlib.sha256(f"fairmatch-solve-1\n{digest}\na".encode()).hexdigest()[:32]
    config = yaml.safe_load(Path("spring/run/config.yaml").read_text("utf-8"))
    assert config["seed"] == int(documented, 16)
    assert (config["ties"], config["keep_sure"], metrics_of("spring/run")["phi_exact"]) == (
        "individual",
        True,
        1,
    )
    assert "round draw" in cli("draw spring", code=2).err
    assert sorted(path.name for path in Path().iterdir()) == [
        "form.csv",
        "marks.csv",
        "seats.csv",
        "spring",
    ]


def test_marks_need_a_sigma_and_an_edited_round_yaml_counts(cli, inputs):
    assert "must state gamma.sigma" in cli(f"{NEW} market.merits=marks.csv").out
    assert "gamma.sigma is needed" in cli("round run spring", code=2).err
    path = Path("spring/round.yaml")
    text = path.read_text("utf-8").replace("sigma: null", "sigma: 0")
    path.write_text(text.replace("tracking: none", "tracking: mlflow"), "utf-8")
    assert "were not public" in cli("round run spring").out
    assert "were not public" in Path("spring/results/public.html").read_text("utf-8")
    assert mlflow_runs()[1][0].data.params["gamma"] == "ranking"


@pytest.mark.parametrize("name", ["form.csv", "spring/round.yaml", "spring/sealed/seats.csv"])
def test_an_input_changed_since_sealing_is_refused(cli, inputs, name):
    cli(NEW)
    cli("round seal spring")
    Path(name).write_bytes(Path(name).read_bytes() + b"\n")
    for command in ("round solve spring --seed a", "round run spring"):
        assert re.search(f"{name} has (changed|been altered)", cli(command, code=1).err)


def test_the_results_are_the_draw_with_the_forms_columns_as_text(cli, drawn):
    matching = fairmatch.load_lottery(drawn / "run").draw("-2")
    rows = rows_of(drawn / "results/results.csv")
    assert list(rows[0]) == ["individual", "resource", "rank", "E-mail", "Class"]
    assert {row["individual"].lstrip("'"): row["resource"] or None for row in rows} == matching
    assert [row["Class"] for row in rows] == ["'=1+1", "4a", "007", "a;b_x0041_", "4b"]
    # Ada's first choice had no seats, so what she can get is her second.
    assert (rows[1]["resource"], rows[1]["rank"]) in {("Robots", "2"), ("", "")}
    book = openpyxl.load_workbook(drawn / "results/results.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    people, rosters, left, free = (list(sheet.values)[1:] for sheet in book.worksheets[:4])
    assert {row[0]: row[1] for row in people} == matching
    assert {row[1]: row[0] for row in rosters} | {row[0]: None for row in left} == matching
    assert sum(row[3] for row in free) == 5 - len(rosters)
    letters = {row["individual"]: row["message"] for row in rows_of(drawn / "results/letters.csv")}
    assert "first choice was 0%" in letters["Ada"]
    assert "guaranteed you" in letters["Ben"]
    assert "no chance" in letters["Zoë"]
    page = (drawn / "results/public.html").read_text("utf-8")
    assert not re.search(r"Ada|Ben|Cyd|Zoë|example\.org|71\.25|<b>|src=|href=", page)
    assert letters["Ben"] in cli("explain spring ben").out
    assert Path(cli("report spring").out.strip()).exists()


def test_a_moved_round_verifies_and_an_edit_to_any_file_fails_it(cli, drawn, tmp_path):
    moved = Path(shutil.move(drawn, tmp_path / "elsewhere"))
    for name in ("form.csv", "seats.csv", "marks.csv"):
        Path(name).unlink()
    cli("verify --replay", moved)
    paths = [path for path in moved.rglob("[!.]*") if path.is_file()]
    assert len(paths) == 32
    for path in paths:
        data = path.read_bytes()
        path.write_bytes(data + b" ")
        assert path.name in cli("verify", moved, code=1).err
        path.write_bytes(data)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        ("sealed/marks.csv", "71.25", "11.25", "not what the sealed inputs give"),
        ("sealed/seal.json", "spring", "autumn", "follows another digest"),
        ("run/step.json", "\\u00e9", "e", "derived seed"),
        ("run/config.yaml", "sigma: 5", "sigma: 6", "not the sealed configuration"),
        ("results/step.json", '"-2"', '"3"', "not what the lottery and the seed give"),
        ("results/step.json", "true", "false", "seeds.json does not agree"),
        ("results/results.csv", "Zoë,,", "Zoë,Robots,", "results.csv is not what"),
        ("results/public.html", "at least", "twice", "public.html is not what"),
    ],
)
def test_an_edit_under_a_new_manifest_is_caught(cli, drawn, name, old, new, fault):
    path = drawn / name
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    (path.parent / "manifest.json").unlink()
    write_manifest(path.parent)
    assert fault in cli("verify spring", code=1).err


@pytest.mark.slow
def test_a_killed_run_resumes_with_the_seeds_that_it_recorded(cli, inputs):
    cli(NEW)
    script = (
        "import os, pathlib; from fairmatch.cli.main import main; rename = pathlib.Path.rename;"
        "pathlib.Path.rename = lambda a, b: "
        "os.kill(os.getpid(), 9) if b.name == {!r} else rename(a, b);"
        "main(['round', 'run', 'spring'])"
    )
    for folder in ("run", "results"):
        assert subprocess.run([sys.executable, "-c", script.format(folder)]).returncode == -9
        assert not Path("spring", folder).exists()
        cli("verify spring")
    seeds = json.loads(Path("spring/seeds.json").read_text())
    assert "another seed is recorded" in cli("round draw spring --seed mine", code=1).err
    cli("round run spring")
    used = [
        json.loads(Path("spring", f, "step.json").read_text())["seed"] for f in ("run", "results")
    ]
    assert used == [seeds["solve"], seeds["draw"]]
    assert not list(Path("spring").glob(".*partial*"))
    cli("verify spring")


def test_two_commands_at_once_cannot_both_draw(cli, inputs):
    for line in (NEW, "round seal spring", "round solve spring --seed a"):
        cli(line)
    racers = [subprocess.Popen([*COMMAND, "round", "draw", "spring", "--seed", s]) for s in "xy"]
    codes = [racer.wait() for racer in racers]
    assert sorted(codes) == [0, 1]
    assert json.loads(Path("spring/results/step.json").read_text())["seed"] == "xy"[codes.index(0)]


@pytest.mark.slow
def test_a_plugin_is_sealed_with_the_round(cli, inputs, tmp_path):
    shutil.copytree(ROOT / "examples/plugin", "mine")
    keys = "--config-dir mine gamma=heavy_tails market.merits=marks.csv estimator.samples=64"
    for line in (f"{NEW} {keys}", "round seal spring"):
        run_process(*COMMAND, *line.split())
    shutil.rmtree("mine")
    run_process(*COMMAND, "round", "run", "spring")
    assert "--trust-plugins" in cli("verify spring --replay", code=1).err
    run_process(*COMMAND, "verify", "spring", "--replay", "--trust-plugins")


def test_a_file_that_gamma_reads_is_sealed_too(cli, inputs, tmp_path):
    np.save("draws.npy", np.random.default_rng(0).random((9, 5, 3)))
    cli(f"{NEW} gamma=sample_file gamma.path=draws.npy")
    cli("round run spring")
    Path("draws.npy").unlink()
    cli("verify --replay", shutil.move("spring", tmp_path / "elsewhere"))


@pytest.mark.slow
@pytest.mark.parametrize("kind", BROWSERS)
def test_the_page_repeats_the_draw_in_a_browser(drawn, kind):
    from playwright.sync_api import expect

    lottery = fairmatch.load_lottery(drawn / "run")
    assert lottery.weights.max() > 2**32
    with launched(kind) as browser:
        page = browser.new_context(offline=True, viewport={"width": 360, "height": 700}).new_page()
        page.goto((drawn / "results/public.html").absolute().as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        verdict = page.locator("#verdict")
        for file in ("run/lottery.json", "results/weights.json"):
            page.evaluate("verdict.textContent = ''")
            page.set_input_files("#lottery", drawn / file)
            expect(verdict).to_contain_text(f"Outcome {lottery.pick('-2') + 1} of {len(lottery)}")
            expect(verdict).to_contain_text("This agrees")
        many = [f"été 雪 🎲 {number}" for number in range(500)]
        # One matching has most of the weight, so a seed for each of the others is sought out.
        seeds = [*many[:12], *{lottery.pick(seed): seed for seed in many}.values()]
        assert len({lottery.pick(seed) for seed in seeds}) > 1
        for seed in seeds:
            page.evaluate("verdict.textContent = ''")
            page.fill("#seed", seed)
            expect(verdict).to_contain_text(f"Outcome {lottery.pick(seed) + 1} of")
        forged = json.loads((drawn / "results/weights.json").read_text())
        forged["weights"].reverse()
        Path("forged.json").write_text(json.dumps(forged, separators=(",", ":")) + "\n")
        for file in (ROOT / "tests/stored/format-1/run/lottery.json", "forged.json", "form.csv"):
            page.evaluate("verdict.textContent = ''")
            page.set_input_files("#lottery", file)
            expect(verdict).to_contain_text("NOT the published lottery")
