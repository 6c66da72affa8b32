"""A random market in a random layout, with invented headers and extra columns, is never misread."""

import csv
from string import ascii_lowercase

import numpy as np
import pytest

from fairmatch import FairmatchError, read_market
from fairmatch.parts import Files
from fairmatch.store.archives import market_digest
from tests.reading.random_programmes import LAYOUTS as KINDS, PACKINGS, Programme, extra_cells
from tests.support import lists_by_name

LAYOUTS = ["choices", "numbered choices", "headless", "one cell", "ranks", "scores", "grid", "long"]


class Case:
    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        people, places = rng.integers(6, 30), rng.integers(3, 8)
        styles = [
            self.word,
            lambda: f"{self.word()} {self.word()}",
            lambda: f"s{rng.integers(1e6)}",
        ]
        name = styles[rng.integers(3)]
        self.people, self.places = (
            [name() for _ in range(people)],
            [self.word() for _ in range(places)],
        )
        self.longest = rng.integers(2, places + 1)
        shortest = rng.choice([2, self.longest])
        self.lists = [
            list(rng.choice(self.places, rng.integers(shortest, self.longest + 1), replace=False))
            for _ in self.people
        ]

    def word(self):
        return "".join(self.rng.choice(list(ascii_lowercase), self.rng.integers(5, 9))).title()

    def extra(self, kinds):
        """A header, and a cell for each individual."""
        rng, cells = self.rng, extra_cells(self.rng, self.word)
        cells["time"] = lambda: f"2026-03-{rng.integers(10, 28)} {rng.integers(10, 23)}:15:00"
        cell = cells[rng.choice(kinds)]
        return [self.word(), *(cell() for _ in self.people)]

    def table(self, layout):
        rng, stem, keys = self.rng, self.word(), {}
        ranks = [[own.index(y) + 1 if y in own else "" for own in self.lists] for y in self.places]
        choices = [
            [own[k] if k < len(own) else "" for own in self.lists] for k in range(self.longest)
        ]
        kinds = ["time", "email", "class", "yes", "remark", "age", "year"]
        if layout in ("ranks", "scores", "grid"):
            show = {"ranks": str, "scores": lambda r: 9.5 - r, "grid": lambda r: f"{r}. {stem}"}[
                layout
            ]
            label = f"{self.word()}? [{{}}]" if layout == "grid" else "{}"
            block = [
                [label.format(y), *(r and show(r) for r in column)]
                for y, column in zip(self.places, ranks, strict=True)
            ]
            keys = {} if layout == "scores" else {"values": "ranks"}
            # Nothing but a table of resources can tell a year from a score.
            kinds = kinds[:-1] if layout == "scores" else kinds
        elif layout == "one cell":
            block = [[stem, *map(str(rng.choice([";", ", "])).join, self.lists)]]
        else:
            numbered = layout == "numbered choices"
            block = [
                [f"{stem} {k}" if numbered else self.word(), *c] for k, c in enumerate(choices, 1)
            ]
        names = [self.word(), *self.people]
        if layout == "headless":
            return list(zip(names, *block, strict=True))[1:], keys
        if layout in ("ranks", "scores", "numbered choices"):
            block = [block[at] for at in rng.permutation(len(block))]
        before, between, after = (
            [self.extra(kinds) for _ in range(rng.integers(2))] for _ in "abc"
        )
        if layout == "long":
            columns = list(zip(*before, names, *after, strict=True))
            rows = [[*columns[0], self.word(), self.word()]] + [
                [*row, y, rank]
                for row, own in zip(columns[1:], self.lists, strict=True)
                for rank, y in enumerate(own, 1)
            ]
            return rows, {"values": "ranks"}
        return list(zip(*before, names, *between, *block, *after, strict=True)), keys

    def read(self, layout, folder):
        rows, keys = self.table(layout)
        tables = {"preferences": rows}
        if self.rng.random() < 0.5:
            tables["capacities"] = [[self.word(), self.word()], *([y, 2] for y in self.places)]
        for role, content in tables.items():
            with (folder / role).open("w", newline="") as file:
                csv.writer(file, delimiter=self.rng.choice([",", ";", "\t"])).writerows(content)
        return read_market(**{role: folder / role for role in tables}, **keys)


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_same_market_comes_back_or_a_refusal(tmp_path, layout, cases=150):
    refused, misread = {}, []
    for seed in range(cases):
        case = Case(seed)
        try:
            found = lists_by_name(case.read(layout, tmp_path))
        except FairmatchError as error:
            refused[seed] = str(error)
            continue
        meant = {x: [[y] for y in own] for x, own in zip(case.people, case.lists, strict=True)}
        misread += [seed] * (found != meant)
    assert not misread
    assert len(refused) < 0.2 * cases, refused


FURTHER_TABLES = [[], ["merits"], ["groups"], ["priorities"], ["forbidden"], ["limits"]]


def programmes(layout, folder, cases):
    for seed in range(cases):
        programme = Programme([seed, KINDS.index(layout)], layout, FURTHER_TABLES[seed % 6])
        yield seed, programme, programme.write(folder)


@pytest.mark.slow
@pytest.mark.parametrize("layout", KINDS)
def test_with_the_true_reading_there_is_no_refusal_and_no_misread(tmp_path, layout):
    for seed, programme, files in programmes(layout, tmp_path, cases=18):
        assert not programme.misreadings(read_market(**files, reading=programme.reading)), seed


@pytest.mark.slow
@pytest.mark.parametrize("layout", KINDS)
def test_with_no_reading_there_is_a_question_or_no_misread(tmp_path, layout):
    for seed, programme, files in programmes(layout, tmp_path, cases=24):
        inspection = Files(**files).inspect_files()
        # A second list is at first taken for unused columns, and that question can wait.
        if not (inspection.all_questions if layout == "slots" else inspection.questions):
            assert not programme.misreadings(inspection.settled()[0]), seed
        if inspection.market:  # Stated in full, what was proposed gives the same, unasked.
            again = read_market(**files, reading=inspection.whole_reading)
            assert market_digest(again) == market_digest(inspection.market), seed


@pytest.mark.slow
@pytest.mark.parametrize("packing", PACKINGS)
def test_any_layout_may_come_in_any_packing(tmp_path, packing):
    for seed, layout in enumerate(KINDS * 2):
        programme = Programme([seed, PACKINGS.index(packing)], layout)
        files = programme.pack(tmp_path, packing)
        assert not programme.misreadings(read_market(**files, reading=programme.reading)), seed
        inspection = Files(**files).inspect_files()
        assert inspection.questions or not programme.misreadings(inspection.settled()[0]), seed


@pytest.mark.slow
def test_partners_may_be_named_beside_any_layout(tmp_path):
    for seed, layout in enumerate(KINDS):
        programme = Programme(seed, layout, ["together"])
        files = programme.write(tmp_path)
        assert not programme.misreadings(read_market(**files, reading=programme.reading)), seed
        inspection = Files(**files).inspect_files()
        assert inspection.questions or not programme.misreadings(inspection.settled()[0]), seed
