"""What the individuals' form said beyond the market. Only rounds use it."""

from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np

from fairmatch.model.arrays import Ints, dense_ranks
from fairmatch.model.market import Market
from fairmatch.model.rule_book import RuleBook

SECTION_OF, SLOT = "section of", "slot"


class Dropped(IntEnum):
    """Why a choice on a form is no pair of the market. Seals store these numbers."""

    FORBIDDEN = 1
    NO_SEATS = 2
    NOT_ACCEPTED = 3
    """She has no merit there, or one under the threshold."""
    FIXED_ELSEWHERE = 4
    NO_PLACES = 5
    PAST_LAST_RANK = 6
    TEAM_DID_NOT_LIST = 7
    TEAM_FIXED_ELSEWHERE = 8
    TEAM_NO_PLACES = 9
    TEAM_RULED_OUT = 10
    """All its members listed it, and it was dropped for one of the others."""


@dataclass(frozen=True, eq=False)
class Form:
    ranks: Ints
    """For each pair, the number that she gave it on her form; 0 if it is not there."""
    columns: dict[str, list[str]]
    """The form's other columns, such as an e-mail address, with a cell for each individual."""
    details: dict[str, dict[str, list[int]]] = field(default_factory=dict)
    """Under `SECTION_OF` and `SLOT`, if there are any: each workshop's or each slot's resources."""
    dropped: Ints = field(default_factory=lambda: np.zeros((4, 0), dtype=np.int32))
    """The choices that are no pairs, as four rows: individual, resource, rank and `Dropped`."""
    group_limits: dict[str, list[str]] = field(default_factory=dict)
    """By the name of a rule that counts one group: the limit's own name, and the group's."""
    rule_book: RuleBook | None = None
    """None where the market was not read from tables, and in the seals of earlier releases."""

    @classmethod
    def blank(cls, market: Market) -> "Form":
        return cls(market.pair_tier + 1, {})

    def first_choices(self, market: Market) -> Ints:
        """For each resource, how many put it first on their form."""
        _, resource, rank, _ = self.dropped
        firsts = np.append(market.pair_resource[self.ranks == 1], resource[rank == 1])
        return np.bincount(firsts, minlength=market.shape[1])

    def listings(self, market: Market) -> Ints:
        """For each resource, how many have it anywhere on their form."""
        listed = np.append(market.pair_resource[self.ranks > 0], self.dropped[1])
        return np.bincount(listed, minlength=market.shape[1])

    def ranks_by_resource(self, market: Market) -> list[dict[int, int]]:
        """For each individual, the number that she gave each choice on her form, dropped or not."""
        listed = np.stack((market.pair_individual, market.pair_resource, self.ranks))
        choices = np.hstack((listed[:, self.ranks > 0], self.dropped[:3]))
        ranks: list[dict[int, int]] = [{} for _ in market.individuals]
        for x, y, rank in zip(*choices.tolist(), strict=True):
            ranks[x][y] = rank
        return ranks

    @property
    def not_accepted(self) -> Ints:
        """The individuals whose mark, or the lack of one, ruled out a choice."""
        who, _, _, cause = self.dropped
        return np.unique(who[cause == Dropped.NOT_ACCEPTED])

    def without_gaps(self, market: Market) -> "Form":
        """With each list numbered 1, 2, 3 and so on, as the seals of earlier releases have it."""
        is_listed, (who, resource, rank, cause) = self.ranks > 0, self.dropped
        owners = np.append(market.pair_individual[is_listed], who)
        dense = dense_ranks(owners, np.append(self.ranks[is_listed], rank))
        ranks = self.ranks.copy()
        ranks[is_listed], rank = np.split(dense, [np.count_nonzero(is_listed)])
        return replace(self, ranks=ranks, dropped=np.stack((who, resource, rank, cause)))
