"""A real course survey with several places each, beside an unfair optimum and a round robin."""

import csv
import json
import os
import subprocess
import sys
import tarfile
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from experiments.benchmarks.any_rule import fair_run, unfair_program
from experiments.benchmarks.harness import DATA, Row, race, require_agreement
from fairmatch import Lottery, Market, parts, read_market
from fairmatch.engine.audit.metrics import Chances, evenness_metrics, mean_ranks
from fairmatch.model import Ints
from fairmatch.model.matching import matching_of

_FOLDER = DATA / "umass_2024"
_FAIRPYX_PYTHON = Path(sys.prefix, "fairpyx", "bin", "python")
_RELEASE = "619a073"
_FIGURES = "places_given", "unmatched", "mean_rank", "places_sd", "rank_sd"


def rows() -> Iterator[Row]:
    """What each lottery gives goes to standard error. Nothing, where the data is absent."""
    if not _FOLDER.is_dir():
        return
    names = "preferences", "capacities", "places", "clashes"
    market = read_market(**{name: _FOLDER / f"{name}.csv" for name in names})
    run = partial(fair_run, market, baseline=parts.Draft(), estimator=parts.MonteCarlo(32))
    sampled = partial(run, policy=parts.Thompson(), ties="individual")
    _describe("individuals proposing", sampled(baseline=parts.IndividualProposing()).metrics)
    _describe("the draft", sampled().metrics)
    times = {}
    for ties in ("individual", "pair"):
        contenders = partial(run, ties=ties), partial(unfair_program, market)
        (times[ties], result), (theirs, _) = race(*contenders, rounds=3)
        require_agreement(result.metrics["phi_exact"] == 1, "fairness with several places")
        _describe(f"the optimum, ties={ties}", result.metrics)
        beside = f"umass_2024, `ties={ties}`", "one unfair integer program"
        yield Row("a run with several places", *beside, times[ties], theirs, at_most=True)
    yield from _beside_release()
    if _FAIRPYX_PYTHON.exists():
        yield from _beside_fairpyx(market, times["individual"])
    else:
        print("fairpyx is left out: make .venv/fairpyx installs it", file=sys.stderr)


def _beside_release() -> Iterator[Row]:
    """The release that solved an integer program for each sample. Nothing, outside a clone."""
    root = Path(__file__).parents[2]
    archive = subprocess.run(["git", "archive", _RELEASE], cwd=root, capture_output=True)
    if archive.returncode:
        return

    def metrics_under(source: object) -> dict[str, float]:
        command = sys.executable, Path(__file__).with_name("timed_run.py"), _FOLDER
        printed = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(source)})
        return dict(json.loads(printed))

    with TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        ours, theirs = metrics_under(root), metrics_under(folder)
    _describe(f"the optimum of {_RELEASE}", theirs)
    times = ours["seconds"], theirs["seconds"]
    yield Row("a run with several places", "umass_2024", f"release {_RELEASE}", *times, 5, 10)


def _beside_fairpyx(market: Market, seconds_of_run: float) -> Iterator[Row]:
    """With strict lists and one order for every turn, the draft is a round robin."""
    rng = np.random.default_rng(0)
    order = np.lexsort((rng.random(market.pairs), market.pair_tier_number))
    positions = np.arange(market.pairs) - market.starts[market.pair_individual]
    strict, marks = market.with_lists(order, market.starts, positions), rng.random(market.shape[0])
    merits = marks[np.newaxis, strict.pair_individual]
    [(ours, is_held)] = race(partial(parts.Draft().match_places, strict, merits, merits, rng))
    answers = [_round_robin(strict, np.argsort(-marks).tolist()) for _ in range(3)]
    theirs = float(np.median([answer["seconds"] for answer in answers]))
    bundles = [(x, y) for x, own in answers[0]["bundles"].items() for y in own]
    pairs = zip(strict.pair_individual[is_held[0]], strict.pair_resource[is_held[0]], strict=True)
    drafted = {(market.individuals[x], market.resources[y]) for x, y in pairs}
    require_agreement(drafted == set(bundles), "the draft and the round robin")
    _describe("fairpyx's round robin", _metrics_of(market, order[is_held[0]]))
    beside = "umass_2024", "`fairpyx`'s round robin"
    yield Row("one sample of the draft", *beside, ours, theirs)
    yield Row("a run with several places", *beside, seconds_of_run, theirs, at_most=True)


def _round_robin(market: Market, order: list[int]) -> dict[str, Any]:
    assert market.places is not None
    values: dict[str, dict[str, int]] = {x: {} for x in market.individuals}
    for x, y, tier in zip(
        market.pair_individual, market.pair_resource, market.pair_tier, strict=True
    ):
        values[market.individuals[x]][market.resources[y]] = market.shape[1] - int(tier)
    clashes = defaultdict(list)
    with (_FOLDER / "clashes.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            clashes[row["clash"]].append(row["resource"])
    given = {
        "order": [market.individuals[x] for x in order],
        "valuations": {x: dict.fromkeys(market.resources, 0) | own for x, own in values.items()},
        "agent_capacities": dict(zip(market.individuals, market.places.tolist(), strict=True)),
        "item_capacities": dict(zip(market.resources, market.capacities.tolist(), strict=True)),
        "agent_conflicts": {x: [*set(market.resources) - set(own)] for x, own in values.items()},
        "item_conflicts": {
            y: [z for clash in clashes.values() if y in clash for z in clash if z != y]
            for y in market.resources
        },
    }
    command = _FAIRPYX_PYTHON, "-I", Path(__file__).with_name("fairpyx_peer.py")
    return dict(json.loads(subprocess.check_output(command, input=json.dumps(given).encode())))


def _metrics_of(market: Market, pairs: Ints) -> dict[str, float]:
    """Of one matching."""
    lottery = Lottery.of_matchings(market, [(1, matching_of(market, pairs))])
    marginals = lottery.marginals(market)
    return evenness_metrics(market, lottery, marginals) | {
        "unmatched": Chances.of_lottery(market, lottery, marginals).unmatched.sum(),
        "mean_rank": mean_ranks(market, marginals.probabilities)[np.diff(market.starts) > 0].mean(),
    }


def _describe(label: str, metrics: dict[str, float]) -> None:
    figures = [f"{name} {metrics[name]:.2f}" for name in _FIGURES]
    if "optimality_gap" in metrics:
        figures.append(f"at most {metrics['places_given'] + metrics['optimality_gap']:.2f}")
    print(f"umass_2024, {label}: {', '.join(figures)}", file=sys.stderr)
