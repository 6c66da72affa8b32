"""Every statement of the guarantee is the same one, and names what shaped the entitlements."""

import html
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fairmatch import Round

RIVALS = {"market.preferences": {"Top": ["x"], "Kin": ["x"], "Low": ["x", "y"]}}
MARKS = {"market.merits": {"Top": 90, "Kin": 50, "Low": 10}, "gamma.sigma": 1}
LAST = """
import numpy as np
class Last:
    def match(self, market, merits, rng):
        return np.tile([-1, 1, -1], (len(merits), 1))
"""


def statements(cli, keys):
    Round.create("spring", RIVALS | {"estimator.samples": 32} | keys).run()
    results = Path("spring/results")
    texts = {
        "letter": pd.read_csv(results / "letters.csv", index_col=0)["message"]["Top"],
        "workbook": " ".join(
            pd.read_excel(results / "results.xlsx", "About", engine="openpyxl")["this draw"]
        ),
        "page": (results / "public.html").read_text("utf-8"),
        "explain": cli("explain spring Top").out,
        "report": Path(cli("report spring").out.strip()).read_text("utf-8"),
    }
    return {name: " ".join(html.unescape(text).split()) for name, text in texts.items()}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "basis"),
    [
        ({}, "lot"),
        (MARKS, "true merit, then by lot"),
        (
            {
                "market.capacities": [["resource", "min", "seats"], ["x", 2, 3], ["y", 0, 1]],
                "market.under_minimum": "close",
                "market.together": {"Top": "t", "Kin": "t"},
                "market.sizes": {"Low": 2},
            },
            "lot, subject to the minimum numbers, the teams and the sizes",
        ),
        ({"gamma": "sample_file", "gamma.path": "draws.npy"}, "true merit, then by lot"),
        (
            MARKS | {"market.priorities": {"Kin": 1}},
            "priority class, then by true merit, then by lot",
        ),
        (
            {
                "market.groups": {"Top": "g", "Kin": "h", "Low": "g"},
                "market.limits": [
                    {"limit": "kin", "resource": "x", "group": "h", "reserve": 1},
                    {"limit": "lab", "resource": "x;y", "max": 2},
                ],
                "market.fixed": {"Low": "y"},
                "market.forbidden": {"Low": "x"},
            },
            "lot, subject to the reserved seats, the limits on numbers, the fixed places and the "
            "forbidden choices",
        ),
        ({"baseline._target_": "last.Last", "hydra.searchpath": ["mine"]}, "the rule last.Last"),
    ],
)
def test_each_statement_names_the_order_and_the_rules(cli, write, keys, basis):
    write("mine/last.py", LAST)
    np.save("draws.npy", np.random.default_rng(0).random((9, 3, 2)))
    for name, text in statements(cli, keys).items():
        is_for_experts = name in ("explain", "report")
        condition = "holds exactly" if is_for_experts else "goes for the procedure as a whole"
        assert f"would have if places went by {basis}. This {condition}" in text, name
        assert text.count("places went by") == text.count(f"places went by {basis}"), name


@pytest.mark.parametrize(
    ("keys", "warns"),
    [
        ({}, True),
        ({"policy": "thompson"}, False),
        ({"policy": "thompson", "baseline": "resource_proposing"}, True),
    ],
)
def test_the_page_warns_of_tactical_lists_unless_they_cannot_pay(cli, keys, warns):
    Round.create("spring", RIVALS | keys).run()
    assert ("could gain by listing" in Path("spring/results/public.html").read_text()) == warns


def test_a_share_that_a_minimum_lowered_is_the_one_promised(cli):
    keys = MARKS | {"market.limits": [{"resource": "y", "min": 1}]}
    lists = {"Top": ["x", "y"], "Kin": ["x"], "Low": ["x"]}
    keys |= {"market.preferences": lists, "baseline._target_": "tests.support.IgnoresMinimums"}
    letter = statements(cli, keys)["letter"]
    assert "You have a place at y" in letter
    assert "guaranteed you no particular share" in letter
