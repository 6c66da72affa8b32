"""Time to solve the fair program. HiGHS is called directly, and building its model is not timed."""

import math
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from experiments.benchmarks.harness import (
    PREFERENCES,
    Row,
    entitlements_of,
    generated,
    race,
    require_agreement,
    wpi,
)
from fairmatch import Market, load_result, parts
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.policies.protocol import Task
from fairmatch.engine.solvers.checked import solve_checked
from fairmatch.model.arrays import Floats
from fairmatch.model.marginals import GRID
from fairmatch.model.program import Program
from fairmatch.model.settings import Settings

_PATIENCE = 120.0
Formulation = Callable[[Program], Any]


def rows() -> Iterator[Row]:
    for name, sampler in generated(100):
        program = paper_program(sampler)
        yield (
            row := _row("solving, n = 100", name, program, {"as written": _as_written}, (30, 100))
        )
        yield _of_a_command(name, row)
    best: dict[str, Formulation] = {"network": _network, "running sums": _running_sums}
    for name, sampler in generated(300):
        yield _row("solving, n = 300", name, paper_program(sampler), best, (300, 1000))
    for name, sampler in wpi():
        yield _row("solving", name, paper_program(sampler), {"as written": _as_written})
    for name, program in _hard_to_prune():
        yield _row("solving, n = 100", name, program, {"as written": _as_written})
    yield from _nearly_full()


def _of_a_command(name: str, warm: Row) -> Row:
    """The same in a new process, with the requirements and the equals worked out too."""
    words = f"market.correlation={PREFERENCES[name]} margin=paper phi=0.95 audit=false"
    command = [sys.executable, "-m", "fairmatch", *words.split(), "tracking=none", "output=run"]

    def seconds() -> float:
        with TemporaryDirectory() as folder:
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            return load_result(Path(folder, "run")).metrics["seconds_solve"]

    ours = float(np.median([seconds() for _ in range(5)]))
    return replace(warm, stage="`seconds_solve` of a command", ours=ours, must=90, goal=200)


def _nearly_full() -> Iterator[Row]:
    """Identical lists, where a φ close to 1 leaves almost no room, but some."""
    sampler = dict(generated(1000))["identical"]
    market, shares = sampler.market, (0.9, 0.99, 0.999, 0.9999, 0.99999, 1)
    estimates = entitlements_of(sampler).estimates(market)
    programs = [Program.fair(market, market.merits, phi * estimates) for phi in shares]
    (usual, _), *others = race(
        *(partial(solve_checked, parts.Flow(), p) for p in programs), rounds=3
    )
    for phi, (seconds, _) in zip(shares[1:], others, strict=True):
        name = f"identical, φ = {phi}"
        yield Row("solving, n = 1,000", name, "φ = 0.9", seconds, usual, 5, 2, at_most=True)


def paper_program(sampler: Sampler, phi: float = 0.95) -> Program:
    claims = parts.PaperMargin().claims(sampler.market, entitlements_of(sampler), Settings())
    return Program.fair(sampler.market, sampler.market.merits, phi * claims)


def _hard_to_prune() -> Iterator[tuple[str, Program]]:
    samplers = dict(generated(100))
    usual, alike = samplers["correlated"], samplers["identical"]
    constant = np.ones(usual.market.pairs)
    yield "constant utilities", Program.whole(usual.market, constant, paper_program(usual).required)
    yield (
        "identical, constant utilities",
        Program.whole(alike.market, constant, paper_program(alike).required),
    )
    yield "φ = 0", paper_program(usual, 0)
    market, entitlements = alike.market, entitlements_of(alike)
    claims = entitlements.upper(market, 0.01)
    task = Task(
        market, market.merits[np.newaxis], entitlements, claims, Settings(1), parts.Flow(), alike
    )
    proof = parts.Optimal().allocate(task).proof
    assert proof is not None
    yield "identical, highest certified φ", proof.program
    yield (
        "identical, φ = 1, no margin",
        Program.fair(market, market.merits, entitlements.estimates(market)),
    )


def _row(
    stage: str,
    name: str,
    program: Program,
    formulations: dict[str, Formulation],
    goals: tuple[float, float] | tuple[()] = (),
) -> Row:
    """The peer is the fastest of the formulations under simplex and under interior points.

    We are timed before each of its runs, as one short spell says more of the machine than of us.
    """
    ours, theirs, beside = [], _PATIENCE, None
    for method in ("simplex", "ipm"):
        for label, formulation in formulations.items():
            [(seconds, optimum)] = race(partial(solve_checked, parts.Flow(), program), rounds=7)
            ours.append(seconds)
            highs = highspy.Highs()
            for option in {"output_flag": False, "solver": method, "time_limit": theirs}.items():
                highs.setOptionValue(*option)
            highs.passModel(formulation(program))
            [(seconds, _)] = race(highs.run, rounds=1)
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                utility = optimum.marginals.utility(program.utilities)
                require_agreement(
                    math.isclose(-highs.getObjectiveValue(), utility, rel_tol=1e-6), name
                )
                if seconds < theirs:
                    theirs, beside = seconds, f"HiGHS, {label}, {method}"
    require_agreement(beside, f"HiGHS gave none on {name}")
    return Row(stage, name, str(beside), float(np.median(ours)), theirs, *goals)


def _as_written(program: Program) -> Any:
    market = program.market
    lengths = np.diff(market.starts)
    prefixes = sparse.block_diag([sparse.csr_array(np.tri(n)) for n in lengths], format="csr")
    matrix = sparse.vstack([prefixes[market.tier_ends - 1], _at_resources(market)])
    least = np.append(_least(program)[market.tier_ends - 1], np.zeros(len(program.room)))
    most = np.append(np.ones(market.tiers), program.room / GRID)
    return _model(-program.utilities, matrix, (least, most), (0, np.inf))


def _running_sums(program: Program) -> Any:
    """One variable for each running sum, with the requirements as its bounds."""
    market, steps = program.market, _steps(program.market)
    matrix = sparse.vstack([steps, _at_resources(market) @ steps])
    most = np.append(np.full(market.pairs, np.inf), program.room / GRID)
    return _model(
        -program.utilities @ steps, matrix, (np.zeros(len(most)), most), (_least(program), 1)
    )


def _network(program: Program) -> Any:
    """Both the chances and their running sums are variables, which makes the LP a network."""
    market = program.market
    matrix = sparse.block_array(
        [[-sparse.eye_array(market.pairs), _steps(market)], [_at_resources(market), None]]
    )
    zeros, most = np.zeros(market.pairs), np.append(np.zeros(market.pairs), program.room / GRID)
    bounds = np.append(zeros, _least(program)), 1
    return _model(np.append(-program.utilities, zeros), matrix, (0 * most, most), bounds)


def _least(program: Program) -> Floats:
    """For each running sum. Every benchmark market places everyone."""
    least = np.zeros(program.market.pairs)
    least[program.market.tier_ends - 1] = program.required / GRID
    least[program.market.starts[1:] - 1] = 1
    return least


def _steps(market: Market) -> Any:
    same_list = (np.diff(market.pair_individual) == 0) * 1.0
    return sparse.eye_array(market.pairs) - sparse.diags_array(same_list, offsets=-1)


def _at_resources(market: Market) -> Any:
    return sparse.csr_array(
        (np.ones(market.pairs), (market.pair_resource, np.arange(market.pairs)))
    )


def _model(
    costs: Floats, matrix: Any, rows: tuple[Floats, Floats], columns: tuple[Any, Any]
) -> Any:
    model: Any = highspy.HighsLp()
    matrix = sparse.csc_array(matrix)
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_, (model.row_lower_, model.row_upper_) = costs, rows
    model.col_lower_, model.col_upper_ = (np.zeros(len(costs)) + bound for bound in columns)
    entries = model.a_matrix_
    entries.start_, entries.index_, entries.value_ = matrix.indptr, matrix.indices, matrix.data
    return model
