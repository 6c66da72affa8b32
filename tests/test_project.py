"""The docs run as written, and the wheel is complete."""

import json
import os
import re
import shutil
import sys
import zipfile
from pathlib import Path

import pytest
import yaml

import fairmatch
from fairmatch.running.composer import CONF
from tests.support import ROOT, run_process
from tests.web.server import Server

BLOCK = re.compile(r"```(sh|python)\n(.*?)```", re.S)
PAGES = {p.name: p.read_text("utf-8") for p in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}


@pytest.mark.slow
@pytest.mark.parametrize("page", sorted(page for page in PAGES if BLOCK.search(PAGES[page])))
def test_the_examples_in_the_docs_run(page, tmp_path, new_mlflow_store):
    new_mlflow_store(tmp_path / "mlflow.db")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, code in BLOCK.findall(PAGES[page]):
        interpreter = ["bash", "-e"] if language == "sh" else [sys.executable]
        run_process(*interpreter, "-c", code, cwd=tmp_path, env=env)


def test_the_reference_names_every_option():
    options = {path.stem for path in CONF.glob("*/*.yaml") if path.parent.name != "experiment"}
    assert not [option for option in options if f"{option}`" not in PAGES["reference.md"]]


@pytest.mark.slow
def test_the_wheel_works_from_another_folder(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in ("fairmatch", "conf", "examples"):
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, source)
    expected = {str(p.relative_to(source)) for p in source.glob("*/**/*") if p.is_file()}
    run_process(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        assert expected <= {
            re.sub("fairmatch/(?=conf/|examples/)", "", n) for n in wheel.namelist()
        }
        wheel.extractall(site)
    (site / "fairmatch/conf/market/only_here.yaml").write_text(
        "defaults: [synthetic, _self_]\nn: 7"
    )
    command = [sys.executable, "-m", "fairmatch", "check", "market=only_here"]
    done = run_process(*command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)})
    assert done.stdout.startswith("7 individuals")
    with (site / "fairmatch/examples/workshops/seats.csv").open("a") as seats:
        seats.write("Only in the wheel,1\n")
    with Server(tmp_path, "spring", env=os.environ | {"PYTHONPATH": str(site)}) as server:
        assert server.submit("rounds/spring/files", do="example", example="workshops").status == 303
        assert "Only in the wheel" in server.request("rounds/spring/files").text
        assert server.request("static/page.js").status == 200


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it reads memory from /proc")
def test_the_scale_benchmark_sees_each_stage_of_a_run(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    command = sys.executable, "-m", "experiments.benchmarks.scale", tmp_path
    costs = json.loads(run_process(*command, "market.n=3", "tracking=none").stdout)
    assert costs.keys() >= {"read", "estimate", "solve", "decompose", "audit", "certify", "save"}


def test_the_map_of_the_paper_names_code_that_exists():
    places = re.findall(r"`(\w+)`, in `([\w/.]+)`", PAGES["tutorial.md"])
    assert len(places) > 15
    for name, file in places:
        assert re.search(rf"(def|class) {name}\b", (ROOT / "fairmatch" / file).read_text("utf-8"))


def test_every_link_in_the_docs_leads_somewhere():
    for page, text in PAGES.items():
        for path, section in re.findall(r"\]\(([\w./]*)#?([\w-]*)\)", text):
            target = (ROOT if page == "README.md" else ROOT / "docs") / (path or page)
            assert target.exists(), (page, path)
            titles = re.findall(r"^#+ (.*)", PAGES.get(target.name, ""), re.M)
            anchors = {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}
            assert not section or section in anchors, (page, path, section)


def test_each_registered_experiment_has_its_figure_explained():
    titles = " ".join(re.findall(r"^## (.*)", PAGES["figures.md"], re.M)).split()
    assert {path.stem for path in (CONF / "experiment").iterdir()} <= set(titles)


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == fairmatch.__version__
