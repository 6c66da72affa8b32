"""The docs run as written, the wheel is complete, and the layers hold."""

import ast
import os
import re
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

from fairmatch.cli.hydra_app import CONF
from tests.support import ROOT, run_process

BLOCK = re.compile(r"```(sh|python)\n(.*?)```", re.S)
PAGES = {p.name: p.read_text("utf-8") for p in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}
LAYERS = ["version", "errors", "model", "engine", "reading", "markets", "store", "reports"]


@pytest.mark.parametrize("page", sorted(page for page in PAGES if BLOCK.search(PAGES[page])))
def test_the_examples_in_the_docs_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, code in BLOCK.findall(PAGES[page]):
        interpreter = ["bash", "-e"] if language == "sh" else [sys.executable]
        run_process(*interpreter, "-c", code, cwd=tmp_path, env=env)


def test_the_reference_names_every_option():
    options = {path.stem for path in CONF.glob("*/*.yaml") if path.parent.name != "experiment"}
    assert not [option for option in options if f"{option}`" not in PAGES["reference.md"]]


def test_the_wheel_works_from_another_folder(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in ("fairmatch", "conf"):
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, source)
    expected = {str(p.relative_to(source)) for p in source.glob("*/**/*") if p.is_file()}
    run_process(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        assert expected <= {name.replace("fairmatch/conf/", "conf/") for name in wheel.namelist()}
        wheel.extractall(site)
    (site / "fairmatch/conf/market/only_here.yaml").write_text(
        "defaults: [synthetic, _self_]\nn: 7"
    )
    command = [sys.executable, "-m", "fairmatch", "check", "market=only_here"]
    done = run_process(*command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)})
    assert done.stdout.startswith("7 individuals")


def test_nothing_imports_upwards():
    for path in (ROOT / "fairmatch").rglob("*.py"):
        layer = path.relative_to(ROOT / "fairmatch").parts[0].removesuffix(".py")
        if layer not in LAYERS:
            continue
        banned = {f"fairmatch.{name}" for name in LAYERS[LAYERS.index(layer) + 1 :]}
        if LAYERS.index(layer) < LAYERS.index("reading"):
            banned |= {"hydra", "omegaconf", "mlflow", "pandas", "matplotlib"}
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                words = (getattr(node, "module", None) or node.names[0].name).split(".")
                assert not {words[0], ".".join(words[:2])} & banned, f"{path} imports {words}"


def test_each_group_of_the_config_has_a_folder_of_its_name():
    folders = {path.name for path in (ROOT / "fairmatch").rglob("*") if path.is_dir()}
    for group in {path.name for path in CONF.iterdir() if path.is_dir()} - {"experiment"}:
        assert {group, f"{group}s", f"{group[:-1]}ies"} & folders
