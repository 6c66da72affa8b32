"""Generated applicants, with earlier cohorts to learn from and outcomes to be judged by."""

from dataclasses import dataclass, replace

import numpy as np

from fairmatch.model import Floats, History, MeritData, Provenance, Stream
from fairmatch.model.market import Market, require_pairs_within_limit
from fairmatch.model.settings import require_number, require_whole

_GROUPS = "a", "b"
_COLUMNS = "grades", "test", "group", "outcome"
_FEATURES = 2
_MEAN_OUTCOME = 5


@dataclass(frozen=True)
class Cohort:
    """A generated competition for one kind of award, in two equally able groups.

    Ability has a standard deviation of 1. The features, `grades` and `test`, each show it with an
    error as large. The history also has the columns `group` and `outcome`.

    Args:
        n: The applicants.
        seats: The awards.
        past: The rows of the history.
        noise: The standard deviation of what an outcome adds to ability.
        bias: How far the test understates the ability of group b.
        seed: For all of these.

    >>> Cohort(n=30, seats=5).load()
    30 individuals, 1 resource, 5 seats, 30 acceptable pairs
    """

    n: int = 2000
    seats: int = 400
    past: int = 2000
    noise: float = 1.0
    bias: float = 0.5
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("n", "seats", "past"):
            require_whole(f"market.{name}", getattr(self, name), 1)
        require_whole("market.seed", self.seed, 0)
        require_number("market.noise", self.noise, 0)
        require_number("market.bias", self.bias)

    def load(self) -> Market:
        past, today = self._people()
        history = History(
            columns=_COLUMNS,
            categories={"group": _GROUPS},
            past=past,
            past_resource=np.full(len(past), -1),
            features=today[:, :_FEATURES],
            pair_row=np.arange(len(today)),
        )
        market = Market.from_arrays(np.ones((len(today), 1)), None, self.seats, resources=["award"])
        return replace(
            market,
            groups=tuple(_GROUPS[int(group)] for group in today[:, _COLUMNS.index("group")]),
            merit_data=MeritData(history=history),
            provenance=Provenance(generated=True),
        )

    def true_merits(self) -> Floats:
        _, today = self._people()
        return today[:, _COLUMNS.index("outcome")]

    def _people(self) -> tuple[Floats, Floats]:
        """The past rows, and the applicants' rows, with all of `_COLUMNS`."""
        rng, past = Stream.MARKET.generator(int(self.seed)), int(self.past)
        require_pairs_within_limit(people := past + int(self.n))
        ability, group = rng.standard_normal(people), rng.integers(len(_GROUPS), size=people)
        grades, test = ability + rng.standard_normal((_FEATURES, people))
        outcome = _MEAN_OUTCOME + ability + rng.normal(0, self.noise, people)
        rows = np.column_stack((grades, test - self.bias * group, group, outcome))
        return rows[:past], rows[past:]
