"""Rounds that are small enough to amend in one's head, and views of them."""

from pathlib import Path

import pandas as pd

from fairmatch import Round

FORM = """Name,Email,First choice,Second choice
Ada Voss,ada@example.org,Art,Bees
Ben Orr,ben@example.org,Art,Bees
Cyd Ray,cyd@example.org,Art,Clay
Dot Fen,dot@example.org,Bees,Clay
Eli Moe,eli@example.org,Clay,
"""
MARKS = {"Ada Voss": 9, "Ben Orr": 8, "Cyd Ray": 7, "Dot Fen": 6, "Eli Moe": 5}


def drawn(market, folder="spring", **config):
    """The marks are exact, so each test knows the draw and the order of the lists."""
    config = {"market": market, "gamma.sigma": 0, "estimator.samples": 8, **config}
    (round_ := Round.create(folder, config)).run()
    return round_


def rows(frame):
    return frame.fillna("").to_numpy().tolist()


def places(round_):
    return dict(rows(round_.current[["individual", "resource"]]))


def files_in(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("[!.]*") if path.is_file()}


def letters(round_):
    table = pd.read_csv(round_.folder / "current" / "letters.csv")
    return dict(zip(table["individual"], table["message"], strict=True))
