"""The one account of a person's outcome. Her letter, the page and `explain` all show this."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fairmatch.errors import StoreError
from fairmatch.notices import Notice
from fairmatch.rounds.draw import Draw
from fairmatch.rounds.letters import letters, reasons_in_words
from fairmatch.rounds.reasons import MissedChoices, missed_choices
from fairmatch.store.manifest import Manifest
from fairmatch.version import VERSION

if TYPE_CHECKING:
    import pandas as pd


class Choice(NamedTuple):
    rank: int
    resource: str
    chance: float
    reason: str


@dataclass(frozen=True)
class Account:
    """What one individual got and why, in the terms of her own form. `Round.account` gives it."""

    name: str
    text: str
    """Her letter, in the round's language."""
    rows: list[Choice] = field(repr=False)
    """`choices`, for doors that need no pandas."""

    @property
    def choices(self) -> "pd.DataFrame":
        """A row for each choice on her form: `rank`, `resource`, `chance` and `reason`.

        `rank` is the number that she gave it, and `chance` that of getting it, from 0 to 1.
        `reason` is what her letter says of why she did not. It is empty for a place of hers, and
        for a choice that is no better than what she has.
        """
        import pandas as pd  # Late: the command line has no use for it.

        return pd.DataFrame(self.rows, columns=Choice._fields)

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, eq=False)
class Accounts:
    """Everyone's `Account` of one draw."""

    draw: Draw

    @property
    def caveat(self) -> Notice | None:
        """A warning that her places may have changed, or that the stored letters read otherwise."""
        if self.draw.seal.round.is_amended:
            return Notice("This is the account of the draw. Places may have changed since.")
        try:
            version = Manifest.read(self.draw.seal.round.path("draw")).version
        except StoreError:
            return None
        other = Notice(
            "The stored letters are from version {version}, which worded them otherwise.",
            version=version,
        )
        return None if version == VERSION else other

    def letters(self) -> list[str]:
        return letters(self.draw, self._missed, range(self.draw.run.market.shape[0]))

    def of(self, individual: int) -> Account:
        market, form, marginals = self.draw.run.market, self.draw.seal.form, self.draw.run.marginals
        only_her = range(individual, individual + 1)
        missed = self._missed.of(only_her)
        reasons = dict(
            zip(missed.resource.tolist(), reasons_in_words(self.draw, missed), strict=True)
        )
        pairs = np.arange(*market.starts[individual : individual + 2])
        listed = [
            (form.ranks[pair], market.pair_resource[pair], marginals.units[pair] / marginals.total)
            for pair in pairs[form.ranks[pairs] > 0]
        ]
        dropped = [(rank, y, 0) for _, y, rank, _ in form.dropped.T[form.dropped[0] == individual]]
        choices = [
            Choice(int(rank), market.resources[y], float(chance), reasons.get(y, ""))
            for rank, y, chance in sorted(listed + dropped)
        ]
        (text,) = letters(self.draw, missed, only_her)
        return Account(market.individuals[individual], text, choices)

    @cached_property
    def _missed(self) -> MissedChoices:
        return missed_choices(self.draw)
