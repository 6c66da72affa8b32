"""Each table, setting and metric is declared once. What cannot follow from that agrees with it."""

import inspect
import json
import re
from dataclasses import fields

import pytest
import yaml

import fairmatch
from fairmatch import parts
from fairmatch.model.metrics import METRICS, metric_named
from fairmatch.model.settings import Settings, settings_of
from fairmatch.reading.file_keys import FileKeys
from fairmatch.reading.table_kinds import TABLES, fields_of
from fairmatch.reading.table_reading import FIELDS
from fairmatch.reading.tables.delimited import SPLITS
from fairmatch.reading.tables.options import DECIMAL_MARKS, DELIMITERS
from fairmatch.running.composer import CONF
from fairmatch.running.plan import PLAIN_KEYS
from tests.support import ROOT

DOCS = {path.stem: path.read_text("utf-8") for path in (ROOT / "docs").glob("*.md")}


def rows_of(page):
    """By each name in the first cell of a table's row, its second cell."""
    rows = re.findall(r"^\| (`.*?) \|(.*?)\|", DOCS[page], re.M)
    return {name: second for first, second in rows for name in re.findall(r"`(.*?)`", first)}


def test_the_config_the_help_and_the_reference_have_each_setting_with_its_default(cli):
    config, help_text = yaml.safe_load((CONF / "config.yaml").read_text()), cli("--help").out
    assert config.keys() - PLAIN_KEYS.keys() == {"defaults", "figure", "hydra"}
    for key, declared in PLAIN_KEYS.items():
        assert config[key] == declared.default
        assert re.search(rf"^  {key}=\S+ +{re.escape(declared.help)}$", help_text, re.M)
        written = yaml.safe_load(rows_of("reference")[key].replace("`", "").join("[]"))
        assert declared.default is None or declared.default in written


def test_solve_takes_each_setting_with_its_default():
    parameters = inspect.signature(fairmatch.solve).parameters
    for key, declared in settings_of(Settings).items():
        assert parameters[key].default == declared.default


def test_market_files_has_the_keys_and_the_defaults_of_read_market():
    config = yaml.safe_load((CONF / "market/files.yaml").read_text())
    keys = vars(FileKeys(preferences="a file")) | {"preferences": None}
    assert config == {"_target_": "fairmatch.parts.Files", **json.loads(json.dumps(keys))}
    every_page = "".join(DOCS.values())
    assert not [key for key in keys if not re.search(rf"[`.]{key}\b", every_page)]


def test_each_table_is_a_key_and_has_a_row_in_the_docs():
    assert TABLES.keys() <= {entry.name for entry in fields(FileKeys)}
    assert TABLES.keys() <= rows_of("input").keys()
    short_keys = {key for kind in TABLES.values() for key in kind.short_keys.values()}
    assert short_keys <= {entry.name for entry in fields(FileKeys)}


@pytest.mark.parametrize("table", TABLES)
def test_each_table_is_opened_by_read_market(table, write):
    others = {"preferences": {"Ada": ["north"]}}
    if table in ("history", "features"):
        others |= dict.fromkeys(("history", "features"), write("other.csv", "name,x\nAda,1\n"))
    with pytest.raises(fairmatch.FairmatchError, match=f"market.{table}: there is no file"):
        fairmatch.read_market(**others | {table: "absent.csv"})


def test_each_field_of_a_reading_is_declared_and_documented():
    layouts = ((table, each) for table, kind in TABLES.items() for each in kind.layouts or [None])
    assert {name for each in layouts for name in fields_of(*each)} == FIELDS.keys()
    assert not [name for name in FIELDS if f"`{name}`" not in DOCS["reading"]]
    assert [name for name in FIELDS if not FIELDS[name].label] == ["labels", "numbers"]
    assert FIELDS["delimiter"].options.keys() == DELIMITERS.keys()
    assert FIELDS["decimal"].options.keys() == DECIMAL_MARKS.keys()
    assert FIELDS["split"].options.keys() == {None, *SPLITS}


def test_each_metric_is_in_the_docs():
    every_page = "".join(DOCS.values())
    names = (name.replace("preferences_", "merits_") for name in METRICS)
    assert not [name for name in names if f"`{name}`" not in every_page]


def test_each_metric_of_a_run_is_declared():
    stored = (json.loads(p.read_text()) for p in (ROOT / "tests/stored").rglob("metrics.json"))
    panel = fairmatch.solve(parts.Panel(12).load(), parts.Scores(), estimator=parts.MonteCarlo(9))
    names = {name for metrics in (*stored, panel.metrics) for name in metrics}
    assert len(names) > 50
    assert not [name for name in names if metric_named(name) is None]
