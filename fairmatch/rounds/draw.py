"""The matching that was drawn, with all that the results say of it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from fairmatch.errors import StoreError
from fairmatch.model import FIXED, Bools, Ints, texts_at
from fairmatch.model.matching import pairs_held
from fairmatch.notices import Joined, Notice, Sentence
from fairmatch.reports.language import ENGLISH, Language, language_of
from fairmatch.rounds.folder import RoundFolder, Step
from fairmatch.rounds.seal import Seal
from fairmatch.rounds.totals import Totals
from fairmatch.store.stored_run import StoredRun

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, list[str]]
_OWN_COLUMNS = ("individual", "resource", "rank", "message")
_SEPARATOR = "; "


def published_weights(run: StoredRun) -> bytes:
    """All that the rule of the draw reads, besides the seed."""
    lottery = run.lottery
    content = {"lottery": run.digest, "total": lottery.total, "weights": lottery.weights.tolist()}
    return json.dumps(content, separators=(",", ":")).encode() + b"\n"


@dataclass(frozen=True, eq=False)
class Draw:
    seal: Seal
    run: StoredRun
    steps: dict[str, Step]
    """The records of the solve and of the draw."""

    @classmethod
    def of(cls, round_: RoundFolder, run: StoredRun | None = None) -> "Draw":
        """The draw that a round made, even if its results have been lost or edited since.

        `run` is its run, if that is open already.
        """
        seal, steps = Seal(round_), {name: round_.step(name) for name in ("solve", "draw")}
        run = run or seal.open_run()
        if (steps["solve"].follows, steps["draw"].follows) != (seal.digest, run.digest):
            raise StoreError(
                "{folder} is not the lottery that this round drew from", folder=run.folder
            )
        return cls(seal, run, steps)

    @cached_property
    def number(self) -> int:
        """The matching's place in the lottery, from 0."""
        return self.run.lottery.pick(self.steps["draw"].seed)

    @cached_property
    def places(self) -> Ints:
        """The resource in each place, or −1. With one place each, that is each individual's."""
        return self.run.lottery.places(self.number)

    @cached_property
    def pairs(self) -> Ints:
        return self.run.market.find_pairs(self.run.market.place_individual, self.places)

    @cached_property
    def ranks(self) -> Ints:
        """Each place's rank on her own form; 0 if it is empty or outside her list."""
        return np.append(self.seal.form.ranks, 0)[self.pairs]

    @cached_property
    def rows(self) -> Ints:
        """The places that the results show: all that are filled, and one for someone with none."""
        is_shown = self.places >= 0
        is_shown[self.run.market.place_starts[:-1]] = True
        return np.flatnonzero(is_shown)

    @cached_property
    def fixed(self) -> Bools:
        return np.append(self.run.market.limits.pair_priority, 0)[self.pairs] == FIXED

    @cached_property
    def loads(self) -> Ints:
        """The seats taken at each resource."""
        market = self.run.market
        return market.constraints.loads(pairs_held(self.pairs))[: market.shape[1]]

    @cached_property
    def places_left(self) -> Ints:
        """How many more places each individual might have had."""
        market = self.run.market
        held = np.add.reduceat(1 * (self.places >= 0), market.place_starts[:-1])
        return (1 if market.places is None else market.places) - held

    @cached_property
    def first_choices(self) -> Ints:
        return self.seal.form.first_choices(self.run.market)

    @cached_property
    def listings(self) -> Ints:
        return self.seal.form.listings(self.run.market)

    @cached_property
    def totals(self) -> Totals:
        return Totals.of_matching(self.run.market, self.seal.form, self.pairs)

    @cached_property
    def expected(self) -> Totals:
        """The totals of the whole lottery, as they stood before the draw."""
        return Totals(self.run.market, self.seal.form, self.run.lottery, self.run.marginals)

    @cached_property
    def closed(self) -> Ints | None:
        """The resources that closed; None where none could."""
        closed = self.totals.closing_chances
        return None if closed is None else np.flatnonzero(closed)

    @property
    def language(self) -> Language:
        return language_of(self.run.config.get("language", ENGLISH))

    @cached_property
    def details(self) -> Columns:
        """Each resource's workshop and slots, where the capacities have those."""
        details = {}
        for title, sets in self.seal.form.details.items():
            names: list[list[str]] = [[] for _ in self.run.market.resources]
            for name, resources in sets.items():
                for y in resources:
                    names[y].append(name)
            details[title] = list(map(_SEPARATOR.join, names))
        return details

    @cached_property
    def full_names(self) -> Sequence[str]:
        """Each resource's, with its workshop and its slot unless the name has them already."""
        if not self.details:
            return self.run.market.resources
        names = []
        for name, *details in zip(self.run.market.resources, *self.details.values(), strict=True):
            more = [detail for detail in details if detail and f" {detail} " not in f" {name} "]
            names.append(f"{name} ({', '.join(more)})" if more else name)
        return names

    @cached_property
    def columns(self) -> Columns:
        """The table of results, with a row for each of `rows`."""
        market, places, ranks = self.run.market, self.places[self.rows], self.ranks[self.rows]
        by_place = {
            "resource": texts_at([*market.resources, ""], places),
            "rank": texts_at(["", *map(str, range(1, ranks.max() + 1))], ranks),
            **{title: texts_at([*cells, ""], places) for title, cells in self.details.items()},
        }
        own = {"individual": list(market.individuals), **self._carried}
        if market.has_several_places:
            owners = market.place_individual[self.rows]
            own = {title: texts_at(cells, owners) for title, cells in own.items()}
        return {"individual": own.pop("individual"), **by_place, **own}

    @cached_property
    def by_individual(self) -> Columns:
        """`columns` with one row for each individual, in which her places share a cell."""
        market = self.run.market
        if not market.has_several_places:
            return self.columns
        spans = list(pairwise(np.searchsorted(self.rows, market.place_starts).tolist()))
        joined = {
            title: [_SEPARATOR.join(self.columns[title][start:stop]) for start, stop in spans]
            for title in ("resource", "rank")
        }
        return {"individual": list(market.individuals), **joined, **self._carried}

    @property
    def _carried(self) -> Columns:
        taken = *_OWN_COLUMNS, *self.details
        return {
            f"{title} (form)" if title.casefold() in taken else title: cells
            for title, cells in self.seal.form.columns.items()
        }

    def frame(self) -> "pd.DataFrame":
        import pandas as pd  # Late: the command line has no use for it.

        frame, ranks = pd.DataFrame(self.columns), self.ranks[self.rows]
        resources = frame["resource"].mask(self.places[self.rows] < 0)
        listed_ranks = pd.Series(ranks, dtype="Int64").mask(ranks == 0)
        return frame.assign(resource=resources, rank=listed_ranks)

    @property
    def seeds_sentence(self) -> Notice:
        private = [name for name, step in self.steps.items() if not step.public]
        if not private:
            return Sentence(
                "Both seeds were given by the organiser, each after the digest before it."
            )
        if len(private) > 1:
            source = Sentence("The seeds were not public, but came from the organiser's computer.")
        elif private == ["solve"]:
            source = Sentence(
                "The first seed was not public, but came from the organiser's computer."
            )
        else:
            source = Sentence(
                "The second seed was not public, but came from the organiser's computer."
            )
        doubt = Sentence("The result can be checked, but nothing shows that it was the only try.")
        return Notice.of(Joined([source, doubt], " "))
