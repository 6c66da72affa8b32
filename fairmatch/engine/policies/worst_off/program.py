"""The compact linear program, written to be read beside its theorem.

Each level r has a weight w[r], and a block of chances p[r] that lies in w[r] times the flow of the
matchings at that level or higher. The blocks together meet the requirements.
"""

from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from fairmatch.engine.policies.worst_off.levels import Levels
from fairmatch.engine.solvers.protocol import Solver, SolverAbilities
from fairmatch.engine.solvers.pyomo import Pyomo
from fairmatch.model import GRID, Floats, Ints, Program

# Solvers allow absolute errors near 1e-7, which at this scale are ten units of chance.
_CERTAIN = 1e4
# Levels are scaled so that this is the largest in size. The penalties are in the same units.
_HIGHEST_LEVEL = 1e3
# A requirement or limit may be missed at a penalty, and these are tried until none is. Rows that
# leave no room would otherwise have unbounded prices, on which an interior-point method stalls.
_PENALTIES = 1e4, 1e6, 1e8
_NEGLIGIBLE_MISS = 1e-6


class Shares(NamedTuple):
    """An optimum over the pairs that each level was given."""

    weights: dict[int, float]
    chances: dict[int, Floats]
    """By level, for each pair of the market."""
    rewards: Floats
    """The dual prices of the requirements, as in `LevelProof`."""


def best_shares(
    levels: Levels,
    pairs: dict[int, Ints],
    solver: Solver,
    rng: np.random.Generator,
    at_vertex: bool,
) -> Shares:
    """`pairs` has those that each level may use. They must allow some lottery that is fair.

    Unless `at_vertex`, HiGHS may stop at an interior point, which is faster but less exact.
    """
    market, unit = levels.program.market, np.abs(levels.values).max() / _HIGHEST_LEVEL or 1.0
    row_of = _binding_tiers(levels.program, np.concatenate(list(pairs.values())))
    # A solver breaks ties by position, which would follow the names.
    shuffled = {r: rng.permutation(own).tolist() for r, own in pairs.items()}
    model = _model(levels, shuffled, row_of, unit)
    # The simplex takes several times as long on blocks that are so much alike.
    highs_options = {"solver": "ipm", "run_crossover": "on" if at_vertex else "choose"}
    solve_model = SolverAbilities.of(solver).solve_model or Pyomo().solve_model
    for penalty in _PENALTIES:
        model.penalty = penalty
        solve_model(model, highs_options)
        if all(own.value <= _NEGLIGIBLE_MISS for own in model.missed.values()):
            break
    chances: dict[int, Floats] = {r: np.zeros(market.pairs) for r in pairs}
    for (r, pair), chance in model.p.items():
        chances[r][pair] = chance.value / _CERTAIN
    rewards = np.zeros(market.tiers)
    for tier, row in model.fair.items():  # Solvers disagree on the sign of a dual.
        rewards[tier] = abs(model.dual.get(row, 0.0)) * unit
    weights = {r: weight.value / _CERTAIN for r, weight in model.w.items()}
    return Shares(weights, chances, levels.admissible(np.append(rewards, 0)[row_of]))


def _binding_tiers(program: Program, pairs: Ints) -> Ints:
    """For each tier, the next on her list whose requirement needs a row; −1 if there is none.

    Where none of these pairs lies between two of her requirements, only the later one needs a row.
    """
    market, asking = program.market, np.flatnonzero(program.increments)
    owner, tiers = market.tier_individual, np.arange(market.tiers)
    pairs_so_far = market.cumulative(np.bincount(pairs, minlength=market.pairs))[asking]
    is_last = (np.diff(pairs_so_far, append=-1) != 0) | (np.diff(owner[asking], append=-1) != 0)
    following = np.append(asking[is_last], -1)[np.searchsorted(asking[is_last], tiers)]
    return np.where(owner[following] == owner, following, -1)


def _model(
    levels: Levels, pairs: dict[int, list[int]], row_of: Ints, unit: float
) -> pyo.ConcreteModel:
    program, market = levels.program, levels.program.market
    model = pyo.ConcreteModel()
    model.w = w = pyo.Var(list(pairs), domain=pyo.NonNegativeReals)
    columns = [(r, pair) for r, own in pairs.items() for pair in own]
    model.p = p = pyo.Var(columns, domain=pyo.NonNegativeReals)
    model.one_draw = pyo.Constraint(expr=pyo.quicksum(w.values()) == _CERTAIN)

    model.flows, model.missed = pyo.ConstraintList(), pyo.VarList(domain=pyo.NonNegativeReals)
    miss = model.missed.add
    for r, own in pairs.items():
        block, at = [p[r, pair] for pair in own], np.array(own, dtype=np.int64)
        is_placed = levels.face(r).program.free == 0
        for x, placed in _sums(block, market.pair_individual[at]).items():
            model.flows.add(placed == w[r] if is_placed[x] else placed <= w[r])
        which, sets, _ = market.limits.terms(at)
        for s, load in _sums([block[i] for i in which], sets).items():
            model.flows.add(load - miss() <= int(market.limits.usable[s]) * w[r])
            if least := int(market.limits.least[s]):
                model.flows.add(load + miss() >= least * w[r])

    owner, due = market.tier_individual, (program.required * (_CERTAIN / GRID)).tolist()
    given = _sums(list(p.values()), row_of[market.pair_tier_number[[pair for _, pair in columns]]])
    rows = np.setdiff1d(row_of, -1).tolist()
    before = {tier: last for last, tier in pairwise(rows) if owner[last] == owner[tier]}
    model.spare = spare = pyo.Var(rows, domain=pyo.NonNegativeReals)

    def fair(_: object, tier: int) -> Any:
        """Her chance of this tier or better is what is due, and a spare amount."""
        better = due[before[tier]] + spare[before[tier]] if tier in before else 0
        return better + given.get(tier, 0) + miss() == due[tier] + spare[tier]

    model.fair = pyo.Constraint(rows, rule=fair)
    model.penalty = pyo.Param(mutable=True)
    expected_level = pyo.quicksum(float(levels.values[r] / unit) * w[r] for r in pairs)
    penalties = model.penalty * pyo.quicksum(model.missed.values())
    model.level = pyo.Objective(expr=expected_level - penalties, sense=pyo.maximize)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def _sums(variables: list[Any], labels: Ints) -> dict[int, Any]:
    by_label = defaultdict(list)
    for variable, label in zip(variables, labels.tolist(), strict=True):
        by_label[label].append(variable)
    return {label: pyo.quicksum(own) for label, own in by_label.items()}
