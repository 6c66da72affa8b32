"""The matching that was drawn, with all that the results say of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fairmatch.model import FIXED, Bools, Ints, texts_at
from fairmatch.model.closing import closed_resources
from fairmatch.model.matching import pairs_held
from fairmatch.rounds.folder import Step
from fairmatch.rounds.seal import Seal
from fairmatch.store.reading import StoredRun

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, list[str]]
_OWN_COLUMNS = ("individual", "resource", "rank", "message")


@dataclass(frozen=True, eq=False)
class Draw:
    seal: Seal
    run: StoredRun
    steps: dict[str, Step]
    """The records of the solve and of the draw."""

    @cached_property
    def number(self) -> int:
        """The matching's place in the lottery, from 0."""
        return self.run.lottery.pick(self.steps["draw"].seed)

    @cached_property
    def places(self) -> Ints:
        """Each individual's resource, or −1."""
        return self.run.lottery.places(self.number)

    @cached_property
    def pairs(self) -> Ints:
        return self.run.market.find_pairs(np.arange(len(self.places)), self.places)

    @cached_property
    def ranks(self) -> Ints:
        """Each individual's rank on her own form; 0 if unmatched or placed outside her list."""
        return np.append(self.seal.form.ranks, 0)[self.pairs]

    @cached_property
    def fixed(self) -> Bools:
        return np.append(self.run.market.limits.pair_priority, 0)[self.pairs] == FIXED

    @cached_property
    def loads(self) -> Ints:
        """The seats taken at each resource."""
        market = self.run.market
        return market.constraints.loads(pairs_held(self.pairs))[: market.shape[1]]

    @property
    def first_choices(self) -> Ints:
        """For each resource, how many put it first on their form."""
        market, is_first = self.run.market, self.seal.form.ranks == 1
        return np.bincount(market.pair_resource[is_first], minlength=market.shape[1])

    @property
    def placed(self) -> int:
        return int(np.count_nonzero(self.places >= 0))

    @cached_property
    def closed(self) -> Ints | None:
        """The resources that closed; None where none could."""
        closed = closed_resources(self.run.market, self.run.lottery)
        return None if closed is None else np.flatnonzero(closed[self.number])

    @cached_property
    def columns(self) -> Columns:
        """The table of results, with a row for each individual."""
        market = self.run.market
        carried = {
            f"{title} (form)" if title.casefold() in _OWN_COLUMNS else title: cells
            for title, cells in self.seal.form.columns.items()
        }
        return {
            "individual": list(market.individuals),
            "resource": texts_at([*market.resources, ""], self.places),
            "rank": texts_at(["", *map(str, range(1, self.ranks.max() + 1))], self.ranks),
            **carried,
        }

    def frame(self) -> "pd.DataFrame":
        import pandas as pd  # Late: the command line has no use for it.

        frame = pd.DataFrame(self.columns)
        ranks = pd.Series(self.ranks, dtype="Int64").mask(self.ranks == 0)
        return frame.assign(resource=frame["resource"].mask(self.places < 0), rank=ranks)

    @property
    def seeds_sentence(self) -> str:
        private = [name for name, step in self.steps.items() if not step.public]
        if not private:
            return "Both seeds were given by the organiser, each after the digest before it."
        which = "The seeds were" if len(private) > 1 else f"The seed of the {private[0]} was"
        return (
            f"{which} not public, but taken from the organiser's operating system. The result can "
            "be checked, but nothing shows that it was the only try."
        )
