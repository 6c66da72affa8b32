"""Solves a program in which each individual is worth the same wherever she is placed.

Utility then depends only on who is placed, and a greedy choice by worth is optimal. So only the
order of the worths matters, and whole numbers can stand in for them. The general method is slow
here, as all who are placed tie.
"""

from dataclasses import replace

import numpy as np

from fairmatch.engine.solvers.flow.greedy import greedy_charges
from fairmatch.engine.solvers.flow.whole_gains import solve_whole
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
    ranks, rank_of_zero = np.zeros(market.shape[0]), position[-1]
    ranks[owner[firsts]] = position[:-1] - rank_of_zero
    ranked = replace(program, utilities=ranks[owner])
    charges = greedy_charges(ranked) if ranks.any() else np.zeros(len(program.room))

    # Of the optima, the one that individuals prefer.
    face = Face.whole(program).narrowed(ranked.utilities, market.limits.own_parts(charges))
    likings = market.pair_tier.max() + 1.0 - market.pair_tier
    probabilities = np.zeros(market.pairs)
    probabilities[face.pairs] = solve_whole(face.with_gains(likings)).probabilities
    prices = market.limits.own_parts(worths[charges.astype(np.int64) + rank_of_zero])
    return Solution(probabilities, prices)
