"""The one summary of a round: how many get what, by their own forms. It names nobody.

The preview, the results, the command and the public page all show it, and a letter quotes from it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fairmatch.model import (
    UNMATCHED,
    Bools,
    Floats,
    Form,
    Ints,
    Lottery,
    Marginals,
    Market,
    sums_by,
)
from fairmatch.model.closing import closed_resources
from fairmatch.model.form import SLOT
from fairmatch.model.matching import as_marginals
from fairmatch.notices import Counted, Notice, Sentence
from fairmatch.reports.language import Language, average_in_words

_RANKS_SHOWN = 5


@dataclass(frozen=True, eq=False)
class Totals:
    """Averages over a lottery's matchings. A draw is a lottery that has only one."""

    market: Market
    form: Form
    lottery: Lottery
    marginals: Marginals

    @classmethod
    def of_matching(cls, market: Market, form: Form, matching: Ints) -> "Totals":
        lottery = Lottery.of_matchings(market, [(1, matching)])
        return cls(market, form, lottery, as_marginals(market, matching))

    @cached_property
    def first_choice_chances(self) -> Floats:
        return self._chances_of_any(self.form.ranks == 1)

    @cached_property
    def place_chances(self) -> Floats:
        """Each individual's chance of at least one place."""
        return self._chances_of_any(np.ones(self.market.pairs, dtype=np.bool_))

    @property
    def placed(self) -> float:
        return float(self.place_chances.sum())

    @property
    def unplaced(self) -> float:
        return float((1 - self.place_chances).sum())

    @property
    def with_first_choice(self) -> float:
        return float(self.first_choice_chances.sum())

    @property
    def given(self) -> float:
        """The places that are filled."""
        return float(self.marginals.probabilities.sum())

    @property
    def by_rank(self) -> Floats:
        """The places that were not on her form, those at each of the first ranks, and all lower."""
        ranks = np.minimum(self.form.ranks, _RANKS_SHOWN + 1)
        return sums_by(ranks, self.marginals.probabilities, _RANKS_SHOWN + 2)

    @property
    def by_number_of_places(self) -> Floats:
        """The people with no place, with one, and so on."""
        most = self.market.usable_places.max()
        return self._mean([np.bincount(own, minlength=most + 1) for own in self._places_held])

    @property
    def short_of_places(self) -> float:
        """The people who have fewer places than they may get."""
        if self.market.places is None:
            return self.unplaced
        return float(self._mean((self._places_held < self.market.places).sum(axis=1)))

    @cached_property
    def without_slot(self) -> dict[str, float]:
        """Where there are several places: for each slot, the people who have none in it."""
        slots = self.form.details.get(SLOT, {}) if self.market.has_several_places else {}
        in_slot = {slot: np.isin(self.market.pair_resource, own) for slot, own in slots.items()}
        return {slot: float((1 - self._chances_of_any(own)).sum()) for slot, own in in_slot.items()}

    @cached_property
    def closing_chances(self) -> Floats | None:
        """For each resource, the chance that it closes; None where none could."""
        closed = closed_resources(self.market, self.lottery)
        return None if closed is None else self._mean(closed)

    @property
    def may_close(self) -> list[tuple[int, float]]:
        """Each resource that closes in some draw, with its chance. The likeliest comes first."""
        if (chances := self.closing_chances) is None:
            return []
        order = np.argsort(-chances, kind="stable").tolist()
        return [(y, float(chances[y])) for y in order if chances[y]]

    def _chances_of_any(self, is_counted: Bools) -> Floats:
        """Each individual's chance of holding at least one of these pairs."""
        market, marginals = self.market, self.marginals
        if market.has_several_places:
            is_held = np.append(is_counted, False)[self._held_pairs]
            return self._mean(np.logical_or.reduceat(is_held, market.place_starts[:-1], axis=1))
        units = sums_by(market.pair_individual, marginals.units * is_counted, market.shape[0])
        return units / marginals.total

    def _mean(self, by_matching: Ints | Bools | Sequence[Ints]) -> Floats:
        """It adds whole numbers, so that what always or never happens comes out exactly."""
        return self.lottery.weights @ np.asarray(by_matching) / self.lottery.total

    @cached_property
    def _held_pairs(self) -> Ints:
        return self.lottery.held_pairs(self.market)

    @cached_property
    def _places_held(self) -> Ints:
        """(matchings, individuals)."""
        is_held, firsts = self._held_pairs != UNMATCHED, self.market.place_starts[:-1]
        return np.add.reduceat(is_held, firsts, axis=1, dtype=np.int64)


class TotalsTable(NamedTuple):
    """In words. Each row is a label, and then a figure for each of the totals compared."""

    heading: str
    rows: list[list[str]]


def totals_tables(
    columns: Sequence[Totals], language: Language, drawn: Totals | None = None
) -> list[TotalsTable]:
    """Totals of one market, side by side. The `drawn` ones come first, in whole numbers."""
    every = [drawn, *columns] if drawn else columns

    def table(
        heading: Notice, labels: Sequence[Notice | str], figures: Sequence[Sequence[float]]
    ) -> TotalsTable:
        rows = []
        for label, row in zip(labels, zip(*figures, strict=True), strict=True):
            cells = (
                round(n) if own is drawn else average_in_words(n)
                for own, n in zip(every, row, strict=True)
            )
            rows.append(list(map(language.say, (label, *cells))))
        return TotalsTable(language.say(heading), rows)

    by_rank = np.array([totals.by_rank for totals in every])
    ranks = [rank for rank in (*range(1, _RANKS_SHOWN + 2), 0) if by_rank[:, rank].any()]
    labels, by_rank = [_rank_label(rank, language) for rank in ranks], by_rank[:, ranks].tolist()
    if not every[0].market.has_several_places:
        figures = [[*own, totals.unplaced] for own, totals in zip(by_rank, every, strict=True)]
        return [table(Sentence("People who get"), [*labels, _places_label(0)], figures)]
    numbers = [[*totals.by_number_of_places[::-1], totals.short_of_places] for totals in every]
    counts = [
        *map(_places_label, reversed(range(len(numbers[0]) - 1))),
        Sentence("Fewer than their maximum"),
    ]
    tables = [table(Sentence("People who get"), counts, numbers)]
    if slots := list(every[0].without_slot):
        figures = [list(totals.without_slot.values()) for totals in every]
        tables.append(table(Sentence("People with no place in the time slot"), slots, figures))
    return [*tables, table(Sentence("Places, by choice"), labels, by_rank)]


def _rank_label(rank: int, language: Language) -> Notice:
    if rank == 0:
        return Sentence("Not on their list")
    return Sentence("A lower choice") if rank > _RANKS_SHOWN else language.choice(rank)


def _places_label(count: int) -> Notice:
    return (
        Counted("{count:,} place", "{count:,} places", count=count)
        if count
        else Sentence("No place")
    )
