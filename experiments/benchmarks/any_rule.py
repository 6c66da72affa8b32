"""Real programmes whose rules make no flow, or whose classes hold in each draw."""

import sys
from collections.abc import Iterator
from functools import partial

from experiments.benchmarks.harness import DATA, Row, race, require_agreement
from fairmatch import Gaussian, Market, parts, read_market, solve
from fairmatch.engine.objectives.protocol import as_one_score
from fairmatch.engine.solvers.integer import MANY_NODES, MatchingProgram
from fairmatch.model.integer_program import IntegerProgram

fair_run = partial(
    solve,
    gamma=Gaussian(0),
    phi=1,
    margin=parts.UnbiasedMargin(),
    objective=parts.Satisfaction(),
    audit=False,
)


def rows() -> Iterator[Row]:
    """What each lottery gives goes to standard error. Nothing, where the data is absent."""
    if DATA.is_dir():
        yield from _closing()
        yield from _classes()


def _closing() -> Iterator[Row]:
    tables = {name: DATA / "sdu_2016" / f"{name}.csv" for name in ("preferences", "capacities")}
    market = read_market(**tables, under_minimum="close")
    fair = partial(fair_run, market, estimator=parts.MonteCarlo(32))
    for ties in ("individual", "pair"):
        (ours, result), (theirs, _) = race(
            partial(fair, ties=ties), partial(unfair_program, market), rounds=3
        )
        metrics = result.metrics
        require_agreement(metrics["phi_exact"] == 1, "fairness with closing")
        placed, baseline = (
            market.shape[0] - metrics[n] for n in ("unmatched", "unmatched_thompson")
        )
        most = placed + metrics["optimality_gap"]
        print(
            f"sdu_2016, ties={ties}: {placed:.1f} placed, the baseline {baseline:.1f}, at most "
            f"{most:.1f}; {metrics['first_choice']:.1%} first choices",
            file=sys.stderr,
        )
        beside = f"sdu_2016, `ties={ties}`", "one unfair integer program"
        yield Row("a run with closing", *beside, ours, theirs, 8, 3, at_most=True)


def unfair_program(market: Market) -> None:
    """The same objective, model and solver, in the tight form, which is the faster one here."""
    scores = as_one_score(market, parts.Satisfaction().gains(market, market.merits))
    program = IntegerProgram.of(market, None).tightened(market)
    found = MatchingProgram(market, program).best(scores, MANY_NODES)
    require_agreement(found and found.is_optimal, "the unfair integer program")


def _classes() -> Iterator[Row]:
    names = "preferences", "capacities", "priorities"
    market = read_market(**{name: DATA / "harku" / f"{name}.csv" for name in names})
    run = partial(fair_run, market, estimator=parts.MonteCarlo(1000), ties="individual")
    policies = parts.Stable(), parts.Thompson()
    (ours, stable), (theirs, sampled) = race(*(partial(run, policy=policy) for policy in policies))
    require_agreement(stable.metrics["priority_complaints"] == 0, "complaints under stable")
    gained = sampled.metrics["mean_rank"] - stable.metrics["mean_rank"]
    most = sampled.metrics["mean_rank"] - run().metrics["mean_rank"]
    print(f"harku: {gained:.4f} of a rank gained; with complaints, {most:.4f}", file=sys.stderr)
    yield Row("`policy=stable`, 1,000 samples", "harku", "`thompson`", ours, theirs, at_most=True)
