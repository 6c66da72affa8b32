"""Time for one sample of the baseline."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.stats import binom

from experiments.benchmarks.harness import Row, generated, race, require_agreement, wpi
from experiments.benchmarks.sampling_peers import with_algmatch, with_matching, with_whole_matrices
from fairmatch import parts
from fairmatch.engine.estimators.sampler import Request, Sampler
from fairmatch.model.entitlements import BLOCK
from fairmatch.model.settings import Stream


def rows() -> Iterator[Row]:
    markets = list(generated(100))
    for name, sampler in markets:
        yield from _beside_packages(name, sampler)
    for name, sampler in markets:
        yield _beside_matrices("sampling, n = 100", name, sampler, 3, (10, 25))
    for name, sampler in wpi():
        yield _beside_matrices("sampling, ties and seats", name, sampler, 0.1, (8, 20))
    for name, sampler in markets:
        yield _on_two_threads(name, sampler, 40 * BLOCK)
    sampler = markets[1][1]
    yield _on_two_threads(
        "resources propose", replace(sampler, baseline=parts.ResourceProposing()), 6 * BLOCK
    )
    yield _on_two_threads("Γ with no fast path", replace(sampler, gamma=parts.Rare(3)), 10 * BLOCK)
    national = replace(sampler, market=parts.Synthetic(50_000, 5000, list_length=4).load())
    yield _on_two_threads("256 samples of 50,000", national, 256, block=16)
    yield _machine_ceiling()


def _beside_packages(name: str, sampler: Sampler) -> Iterator[Row]:
    market, rng, samples = sampler.market, np.random.default_rng(0), 8 * BLOCK
    drawn = np.asarray(sampler.gamma.sample(market, rng, 1))
    expected = market.pair_resource[sampler.baseline.match(market, drawn, rng)[0]]
    lists, merits = market.pair_resource.reshape(market.shape), np.zeros(market.shape)
    merits[market.pair_individual, market.pair_resource] = drawn[0]
    peers = {"`matching`": with_matching, "`algmatch`": with_algmatch}
    (ours, _), *results = race(
        partial(sampler.count, Stream.ESTIMATE, samples, threads=1),
        *(partial(peer, lists, merits) for peer in peers.values()),
        rounds=21,
    )
    for peer, (theirs, matching) in zip(peers, results, strict=True):
        require_agreement(np.array_equal(matching, expected), peer)
        yield Row("sampling, n = 100", name, peer, ours / samples, theirs, 2500, 10_000)


def _beside_matrices(
    stage: str, name: str, sampler: Sampler, sigma: float, goals: tuple[float, float]
) -> Row:
    market, many, few = sampler.market, 8 * BLOCK, BLOCK
    (ours, counts), (theirs, matrix) = race(
        partial(sampler.count, Stream.ESTIMATE, many, threads=1),
        partial(with_whole_matrices, market, sigma, few),
        rounds=21,
    )
    # Given a pair's total over both sides, each side's part of it is at most binomially spread.
    low, high = binom.interval(1 - 1e-9, counts + market.at_pairs(matrix), many / (many + few))
    require_agreement(((low <= counts) & (counts <= high)).all(), f"counts on {name}")
    return Row(stage, name, "whole matrices", ours / many, theirs / few, *goals)


def _machine_ceiling() -> Row:
    """What two threads gain here on work that shares nothing and holds no lock."""

    def work(threads: int) -> list[float]:
        def draw(seed: int) -> float:
            return np.random.default_rng(seed).standard_normal(100_000)[-1]

        with ThreadPoolExecutor(threads) as pool:
            return list(pool.map(draw, range(300)))

    (two, drawn), (one, same) = race(partial(work, 2), partial(work, 1), rounds=21)
    require_agreement(drawn == same, "NumPy on one thread and on two")
    return Row("control, two threads", "NumPy's normals alone", "one thread", two, one)


def _on_two_threads(name: str, sampler: Sampler, samples: int, block: int = BLOCK) -> Row:
    request = Request(Stream.ESTIMATE, samples, block=block)
    (two, tally), (one, same) = race(
        *(partial(sampler.tally, request, t) for t in (2, 1)), rounds=21
    )
    require_agreement(np.array_equal(tally.counts, same.counts), "counts on one thread and on two")
    return Row("sampling, two threads", name, "one thread", two / samples, one / samples, 1.7, 1.95)
