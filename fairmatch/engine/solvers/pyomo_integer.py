"""An integer program as a Pyomo model: a binary variable for each column, a constraint a row."""

from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from fairmatch.model import Floats
from fairmatch.model.integer_program import IntegerProgram


def integer_model(program: IntegerProgram, gains: Floats) -> pyo.ConcreteModel:
    """`gains` has an entry for each column."""
    model, matrix = pyo.ConcreteModel(), program.matrix
    model.x = pyo.Var(range(program.columns), domain=pyo.Binary)
    x = list(model.x.values())

    def weighted_sum(weights: list[float], columns: list[int] | range) -> Any:
        terms = zip(weights, map(x.__getitem__, columns), strict=True)
        return LinearExpression(list(map(MonomialTermExpression, terms)))

    weights, columns = matrix.data.tolist(), matrix.indices.tolist()
    low, high = (
        [bound if np.isfinite(bound) else None for bound in side.tolist()]
        for side in (program.low, program.high)
    )
    model.rules = pyo.ConstraintList()
    for row, (start, stop) in enumerate(pairwise(matrix.indptr.tolist())):
        load = weighted_sum(weights[start:stop], columns[start:stop])
        model.rules.add((low[row], load, high[row]))
    gain = weighted_sum(gains.tolist(), range(program.columns))
    model.gain = pyo.Objective(expr=gain, sense=pyo.maximize)
    return model
