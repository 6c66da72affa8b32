import csv
import io
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import fairmatch
from fairmatch import FairmatchError, Gaussian, parts, read_market
from tests.support import ROOT, IgnoresMinimums, forge, metrics_of

LISTS = {"a": ["N", "S"], "b": ["N", "S"], "c": ["N", "E"], "d": ["S", "E"]}
GROUPS = {"a": "g", "b": "h", "c": "g", "d": "g"}
FILES = {"preferences": "choices", "capacities": "projects"} | {
    name: name for name in ("limits", "groups", "priorities", "fixed", "forbidden")
}
EXAMPLE = [f"market.{key}={ROOT / 'examples/projects' / name}.csv" for key, name in FILES.items()]


def solved(method=(), **rules):
    market = read_market(LISTS, None, 2, groups=GROUPS, **rules)
    return fairmatch.solve(market, Gaussian(), 1, margin=parts.UnbiasedMargin(), **dict(method))


def limit(name, *resources, **bounds):
    return [{"limit": name, "resource": resource, **bounds} for resource in resources]


@pytest.mark.parametrize(
    ("rules", "fault"),
    [
        ({"limits": limit("lab", "E", min=3)}, r"no matching can meet.*E \(at least 3"),
        (
            {
                "limits": limit("boss", "S", "E", max=2)
                + limit("s", "S", min=2)
                + limit("e", "E", min=1)
            },
            r"hold: E \(at least 1.*; S \(at least 2.*; boss \(at most 2\)$",
        ),
        ({"limits": limit("x", "N", max=1), "fixed": {"a": "N", "b": "N"}}, "exceed x .*'a', 'b'"),
        ({"limits": limit("x", "North", max=1)}, "unknown resource 'North'"),
        ({"limits": limit("x", "N", reserve=1)}, "a reserve needs a group"),
        ({"limits": limit("x", "N", group="k", max=1)}, "nobody is in the group 'k'"),
        ({"limits": limit("x", "N", max=1) + limit("x", "S", max=2)}, "two different bounds"),
        ({"limits": limit("x", "N", max=1.5)}, "whole number"),
        ({"limits": limit("x", "N", max=1, extra=4)}, "'extra' holds numbers. Is it a rule"),
        ({"fixed": {"a": ["N", "S"]}}, "'a' is fixed at.*but also elsewhere"),
        ({"fixed": {"a": "N"}, "forbidden": {"a": "N"}}, "also forbidden"),
        ({"together": {"z": 1, "a": 1}}, "unknown individual 'z'"),
        ({"together": [("a", "b")]}, "a row for each individual: her name, and her team"),
        ({"apart": [("Name", "Not with"), ("a", "b")]}, "no team has two members"),
        ({"apart": {"a": "b", "c": "t", "d": "t"}}, "'b' is an individual, not a team"),
        ({"together": {"t": ["a", "b"]}, "apart": {"u": ["a", "b"]}}, "kept apart by team u, and"),
        ({"together": {"t": ["a", "b"]}, "fixed": {"a": "E"}}, "fixed where the others cannot go"),
        ({"sizes": {"a": 0}}, "a size must be at least 1"),
        ({"sizes": {"a": 1.5}}, "a size must be a whole number"),
        ({"sizes": {"a": 3}, "fixed": {"a": "N"}}, r"fixed pairs exceed N \(at most 2"),
        ({"under_minimum": "drop"}, "market.under_minimum must be one of fill, close"),
        (
            {"together": {"t": ["a", "b"]}, "fixed": {"c": "N", "d": "S"}}
            | {"limits": limit("s", "S", min=2) + limit("spare", "E", max=1)},
            r"cannot all hold: S \(at least 2, at most 2\); team t \(kept together\); "
            r"the fixed pair of d and S \(at least 1\)$",
        ),
        ({"priorities": {"z": 1}}, "unknown individual 'z'"),
    ],
)
def test_wrong_rules_are_refused_with_the_few_at_fault(rules, fault):
    with pytest.raises(FairmatchError, match=fault):
        solved(**rules)


def test_a_baseline_that_knows_no_rules_is_refused():
    with pytest.raises(FairmatchError, match="ResourceProposing cannot honour"):
        solved({"baseline": parts.ResourceProposing()}, priorities={"a": 1})
    with pytest.raises(FairmatchError, match="IgnoresMinimums cannot honour"):
        solved({"baseline": IgnoresMinimums()}, sizes={"a": 2})


def test_a_fixed_pair_need_not_be_on_her_list():
    assert {matching["a"] for _, matching in solved(fixed=[("a", "E")]).lottery} == {"E"}


def test_a_minimum_that_the_baseline_ignores_goes_before_what_was_sure_and_is_named(tmp_path):
    result = solved(
        {"keep_sure": True, "baseline": IgnoresMinimums()}, limits=limit("lab", "E", min=2)
    )
    assert "keep_sure was set aside: it conflicts with E (at least 2" in result.warnings[0]
    assert "conflicts with the minimum of E (at least 2" in result.warnings[1]
    assert "phi_exact" not in result.metrics
    fairmatch.verify(fairmatch.save(result, tmp_path), replay=True, trust_plugins=True)


def test_an_exact_phi_survives_only_a_minimum_that_no_sample_can_miss():
    ignoring = {"baseline": IgnoresMinimums()}
    assert solved(limits=limit("lab", "S", min=2)).metrics["phi_exact"] == 1
    assert solved(ignoring, limits=limit("lab", "N", min=2)).metrics["phi_exact"] == 1
    assert "phi_exact" not in solved(ignoring, limits=limit("lab", "S", min=2)).metrics


def test_verify_catches_a_lottery_that_breaks_a_stored_rule(tmp_path):
    folder = fairmatch.save(solved(limits=limit("boss", "N", "S", max=3)), tmp_path)
    forge(folder, "market.npz", lambda m: {"rules.most": np.minimum(m["rules.most"], 2)})
    with pytest.raises(FairmatchError, match="a matching breaks the rule boss"):
        fairmatch.verify(folder)


@pytest.mark.parametrize(
    "table",
    [
        "Resource;Priority;Pupil\nN;1;b\n;2;c\n",
        "b,N,1\nc,,2\n",
        "Wer,Wo,Stufe,Grund\nb,N,10,sibling\nc,,20,near by\n",
    ],
)
def test_priorities_are_read_in_any_order_and_language(write, table):
    market = read_market(LISTS, priorities=write("p.csv", table))
    assert market.limits.pair_priority.tolist() == [2, 2, 0, 2, 1, 1, 2, 2]


def test_the_commands_show_the_rules_and_which_bind(cli):
    assert "Supervisor A (at most 4): can bind" in cli("check market=files", *EXAMPLE).out
    output = cli("market=files margin=unbiased tracking=none output=run", *EXAMPLE)
    assert "Supervisor A (at most 4): binds, full in" in output.out
    assert ("policy=stable" in output.err) == (metrics_of("run")["priority_complaints"] > 0)
    assert "Your class, where 1 goes first: 1 at Magnets" in " ".join(
        cli("explain run S03").out.split()
    )
    assert "fixed beforehand" in cli("explain run S10").out
    cli("round new spring", *EXAMPLE)
    assert "guaranteed 1 exactly" in cli("round run spring").out
    assert metrics_of("spring/run")["priority_complaints"] == 0
    assert "Supervisor A" in " ".join(
        pd.read_excel("spring/results/results.xlsx", "Rules", engine="openpyxl")["rule"]
    )
    cli("verify spring --replay")


def test_glasgow_keeps_every_supervisors_limit(shared):
    stem = shared / "preflib" / "00038-00000004"
    rows = list(csv.DictReader(io.StringIO(stem.with_suffix(".dat").read_text())))
    owner = {f"Project {y}": row["Supervisor"] for row in rows for y in row["Projects"].split()}
    most = Counter({row["Supervisor"]: int(row["Capacity"]) for row in rows})

    def breaches(**rules):
        market = read_market(stem.with_suffix(".soi"), **rules)
        result = fairmatch.solve(market, Gaussian(), 1, margin=parts.UnbiasedMargin())
        assert result.metrics["phi_exact"] == 1
        return [not Counter(owner[y] for y in m.values() if y) <= most for _, m in result.lottery]

    assert all(breaches())
    assert not any(breaches(limits=stem.with_suffix(".dat")))
