"""What a policy is told, and what it gives back."""

from dataclasses import dataclass
from typing import Protocol

from fairmatch.arrays import Floats
from fairmatch.estimators.sampler import Sampler
from fairmatch.result import Proof
from fairmatch.values.entitlements import Entitlements
from fairmatch.values.marginals import Marginals
from fairmatch.values.market import Market
from fairmatch.values.program import Solver
from fairmatch.values.settings import Settings


@dataclass(frozen=True, eq=False)
class Task:
    market: Market
    utilities: Floats
    """μ for each pair."""
    entitlements: Entitlements
    claims: Floats
    """For each statistic: its requirement at φ = 1, under the chosen margin."""
    settings: Settings
    solver: Solver
    sampler: Sampler


@dataclass(frozen=True, eq=False)
class Allocation:
    marginals: Marginals
    proof: Proof | None = None


class Policy(Protocol):
    def allocate(self, task: Task) -> Allocation | Floats:
        """A plug-in gives each pair's probability."""
