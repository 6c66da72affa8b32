"""Solves a program in which each individual is worth the same wherever she is placed.

Utility then depends only on who is placed, and a greedy choice by worth is optimal. So only the
order of the worths matters, and whole numbers can stand in for them. The general method is slow
here, as all who are placed tie.
"""

from dataclasses import replace

import numpy as np

from fairmatch.engine.solvers.flow.whole_gains import solve_by_scaling, solve_from_guess
from fairmatch.engine.solvers.protocol import Solution
from fairmatch.model import Program
from fairmatch.model.arrays import firsts_of
from fairmatch.model.faces import Face


def solve_by_order(program: Program) -> Solution:
    market = program.market
    owner, firsts = market.pair_individual, firsts_of(market.starts)
    # Whoever is placed in any case adds the same to every lottery.
    firsts = firsts[(program.free[owner[firsts]] > 0) & (not market.places_everyone)]
    worths, position = np.unique(np.append(program.utilities[firsts], 0), return_inverse=True)
    ranks = np.zeros(market.shape[0])
    ranks[owner[firsts]] = position[:-1] - position[-1]
    prices = np.zeros(len(program.room))
    if ranks.any():
        prices = np.asarray(solve_by_scaling(replace(program, utilities=ranks[owner])).prices)

    # Of the optima, the one that individuals prefer.
    face = Face.whole(program).narrowed(ranks[owner], prices)
    likings = market.pair_tier.max() + 1.0 - market.pair_tier
    probabilities = np.zeros(market.pairs)
    probabilities[face.pairs] = solve_from_guess(face.with_gains(likings)).probabilities

    # Optimal charges need only compare with each other, the worths and 0 as these do.
    positions = market.limits.inherited(prices) + position[-1]
    charges = np.interp(positions, np.arange(len(worths)), worths)
    return Solution(probabilities, market.limits.own_parts(charges))
