"""What may import what. An import within a function, or for types alone, counts as any other."""

import ast
from collections import Counter
from graphlib import TopologicalSorter

from fairmatch.running.composer import CONF
from tests.support import ROOT

LAYERS = [
    "version",
    "notices",
    "errors",
    "model",
    "engine",
    "reading",
    "learning",
    "markets",
    "store",
]
LAYERS += ["reports", "running", "lab", "rounds", "web", "cli"]
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text("utf-8")
    )
    for path in (ROOT / "fairmatch").rglob("*.py")
}


def imports_of(module):
    found = set()
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
            found |= {name if name in TREES else node.module for name in names}
    return found


def test_each_layer_imports_only_those_before_it():
    for module in TREES.keys() - {"fairmatch", "fairmatch.__main__", "fairmatch.parts"}:
        layer = LAYERS.index(module.split(".")[1])
        banned = {f"fairmatch.{name}" for name in (*LAYERS[layer + 1 :], "parts")}
        banned |= {"hydra", "omegaconf", "mlflow"} if layer < LAYERS.index("running") else set()
        banned |= {"fairmatch.lab"} if LAYERS[layer] in ("rounds", "web") else set()
        banned |= {"pandas", "matplotlib", "sklearn"} if layer < LAYERS.index("reading") else set()
        banned -= {"pandas"} if module == "fairmatch.model.result" else set()  # For `to_frame`.
        for name in imports_of(module):
            words = name.split(".")
            assert not {words[0], ".".join(words[:2])} & banned, f"{module} imports {name}"


def test_loading_a_reading_imports_nothing_that_proposes_one():
    reached = {module for module in TREES if module.startswith("fairmatch.reading.loading")}
    new = reached
    while new := {name for module in new for name in imports_of(module) if name in TREES} - reached:
        reached = reached | new
    assert "fairmatch.reading.tables.delimited" in reached
    assert not [module for module in reached if module.startswith("fairmatch.reading.proposing")]


def test_no_imports_form_a_circle():
    TopologicalSorter({module: imports_of(module) for module in TREES}).prepare()


def test_each_group_of_the_config_has_a_folder_of_its_name():
    folders = {path.name for path in (ROOT / "fairmatch").rglob("*") if path.is_dir()}
    for group in {path.name for path in CONF.iterdir() if path.is_dir()} - {"experiment"}:
        assert {group, f"{group}s", f"{group[:-1]}ies"} & folders


def test_no_two_classes_share_a_name():
    classes = (
        node for tree in TREES.values() for node in tree.body if isinstance(node, ast.ClassDef)
    )
    assert not [name for name, count in Counter(node.name for node in classes).items() if count > 1]
