"""Runs the baseline on draws from Γ, in blocks, wherever the executor says."""

from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any, Self

import numpy as np

from fairmatch.engine.baselines.protocol import Baseline, BaselineAbilities
from fairmatch.engine.baselines.ties import untied_by_individual
from fairmatch.engine.compiled import compiling, working_time
from fairmatch.engine.estimators.tally import Tally
from fairmatch.engine.executors.protocol import Executor
from fairmatch.engine.executors.threads import Threads
from fairmatch.engine.gamma.protocol import (
    FastPath,
    Gamma,
    GammaAbilities,
    batch_size,
    draw_merits,
    fast_path_of,
)
from fairmatch.engine.progress import Advance, Progress, no_progress
from fairmatch.engine.roles import require_places_served
from fairmatch.errors import ConfigError, PluginError
from fairmatch.model import Floats, Ints, Marginals, Market, Settings, Stream
from fairmatch.model.entitlements import BLOCK
from fairmatch.model.matching import matchings_of, storable_samples
from fairmatch.model.teams import leading_pairs


@dataclass(frozen=True)
class Request:
    """Which samples to draw: those from `start`, a multiple of `block`, up to `stop`.

    Each block has its own random stream, so counts do not depend on who draws it.
    """

    stream: Stream
    stop: int
    start: int = 0
    block: int = BLOCK

    @property
    def blocks(self) -> range:
        return range(self.start // self.block, -(-self.stop // self.block))

    def matchings(self, sampler: "Sampler", blocks: Iterable[int]) -> Iterator[Ints]:
        """The baseline's matchings for these blocks, in batches of (samples, places)."""
        for number in blocks:
            rng = self.stream.generator(sampler.seed, number)
            yield from sampler.batches(rng, min(self.block, self.stop - number * self.block))

    def by_block(
        self, sampler: "Sampler", blocks: Iterable[int], advance: Advance
    ) -> dict[int, list[Ints]]:
        drawn: dict[int, list[Ints]] = {}
        for number in blocks:
            for matchings in self.matchings(sampler, [number]):
                drawn.setdefault(number, []).append(np.asarray(matchings, dtype=np.int32))
                advance(len(matchings))
        return drawn

    def tally(self, sampler: "Sampler", blocks: Iterable[int], advance: Advance) -> Tally:
        tally = Tally.empty(sampler.market)
        for matchings in self.matchings(sampler, blocks):
            tally.add(sampler.market, matchings, sampler.baseline)
            advance(len(matchings))
        return tally


@dataclass(frozen=True, eq=False)
class Sampler:
    """Draws merits from Γ, and runs the baseline on them."""

    market: Market
    gamma: Gamma
    baseline: Baseline
    seed: int = 0
    progress: Progress = no_progress
    ties: str = "pair"
    executor: Executor = field(default_factory=Threads)

    def __post_init__(self) -> None:
        market, baseline = self.market, self.baseline_abilities
        require_places_served(market, "baseline", self.baseline, bool(baseline.match_places))
        is_enough = baseline.keeps_every_rule or (baseline.honours_rules and market.is_flow)
        if market.has_rules and not is_enough:
            raise ConfigError(
                "baseline: {kind} cannot honour this market's rules; use "
                "baseline=individual_proposing",
                kind=type(self.baseline).__name__,
            )

    @classmethod
    def of(cls, market: Market, parts: Mapping[str, Any], settings: Settings, **more: Any) -> Self:
        """The sampler of a run with these parts, by group. `more` are further fields."""
        executor = parts.get("executor") or Threads()
        sampled = market, parts["gamma"], parts["baseline"], settings.seed
        return cls(*sampled, ties=settings.ties, executor=executor, **more)

    @cached_property
    def baseline_abilities(self) -> BaselineAbilities:
        return BaselineAbilities.of(self.baseline)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker gets what defines the samples, and no display, executor or cache."""
        return Sampler, (self.market, self.gamma, self.baseline, self.seed, no_progress, self.ties)

    def count(self, stream: Stream, stop: int, start: int = 0, threads: int | None = None) -> Ints:
        """How often each pair is matched."""
        return self.tally(Request(stream, stop, start), threads).counts

    def tally(self, request: Request, threads: int | None = None) -> Tally:
        samples = request.stop - request.start
        tally, stage = Tally.empty(self.market), request.stream.name.lower()
        is_slow_to_draw_again = request.stream is Stream.ESTIMATE and not self.market.is_flow
        if is_slow_to_draw_again and samples <= storable_samples(self.market):
            self._kept[request] = self.matchings(request, threads, stage)
            tally.add(self.market, self._kept[request], self.baseline)
        else:
            with self.progress(stage, samples) as advance:
                parts = self.executor.gather(request.tally, self, request.blocks, threads, advance)
                tally = reduce(Tally.merge, parts, tally)
        if fault := Marginals(tally.counts, samples).fault(self.market):
            raise PluginError(self.baseline, "{part} {fault}", fault=fault)
        return tally

    def matchings(self, request: Request, threads: int | None, stage: str = "matchings") -> Ints:
        """(samples, places). Those that `tally` has kept are not drawn again."""
        if request in self._kept:
            return self._kept.pop(request)
        with self.progress(stage, request.stop - request.start) as advance:
            parts = self.executor.gather(request.by_block, self, request.blocks, threads, advance)
            blocks = ChainMap(*parts)
        return np.concatenate([batch for number in request.blocks for batch in blocks[number]])

    @cached_property
    def _kept(self) -> dict[Request, Ints]:
        return {}

    @cached_property
    def is_settled(self) -> bool:
        """Whether it is proven that every sample gives everyone the same tier."""
        is_certain = GammaAbilities.of(self.gamma).is_certain
        is_settled = self.baseline_abilities.is_settled
        if not (is_certain and is_settled and is_certain(self.market)):
            return False
        merits = draw_merits(self.gamma, self.market, np.random.default_rng(0), 1)
        return bool(is_settled(self.market, merits[0]))

    def seconds_per_sample(self) -> Iterator[float]:
        """Rough times on one thread. Each is dearer to find than the last, and less pessimistic."""
        rng = Stream.ESTIMATE.generator(self.seed)
        several = min(BLOCK // 8, batch_size(self.market.pairs))
        for size, mode in ((1, nullcontext), (several, nullcontext), (several, compiling)):
            with mode():
                started = working_time()
                drawn = len(next(self.batches(rng, size)))
            yield (working_time() - started) / drawn

    def batches(self, rng: np.random.Generator, samples: int) -> Iterator[Ints]:
        (individuals, resources), places = self.market.shape, int(self.market.place_starts[-1])
        most = batch_size(individuals if self._fast_path else individuals * resources)
        for done in range(0, samples, most):
            size = min(most, samples - done)
            matchings = self._match(rng, size)
            if np.shape(matchings) != (size, places):
                raise PluginError(
                    self.baseline,
                    "{part} gave shape {shape}; expected {size}",
                    shape=np.shape(matchings),
                    size=(size, places),
                )
            yield matchings

    def _match(self, rng: np.random.Generator, size: int) -> Ints:
        market, by_individual = self.market, self.ties == "individual"
        if self._fast_path and (match_lazily := self.baseline_abilities.match_lazily):
            ties = {"ties": self.ties} if by_individual else {}
            return match_lazily(market, self._fast_path, rng, size, **ties)
        merits = draw_merits(self.gamma, market, rng, size)
        if market.has_several_places:
            lots = rng.random((size, self.lot_holders.max() + 1))[:, self.lot_holders]
            return self.match_places(market, merits, lots, rng)
        if by_individual:
            merits = untied_by_individual(market, merits, rng)
        return self.baseline.match(market, merits, rng)

    def match_places(
        self, market: Market, merits: Floats, lots: Floats, rng: np.random.Generator
    ) -> Ints:
        """The baseline's checked matchings for several places. `market` may have strict lists."""
        assert self.baseline_abilities.match_places
        is_held = self.baseline_abilities.match_places(market, merits, lots, rng)
        if np.shape(is_held) != merits.shape:
            raise PluginError(
                self.baseline,
                "{part} gave shape {shape} from match_places(); expected {expected}",
                shape=np.shape(is_held),
                expected=merits.shape,
            )
        try:
            return matchings_of(market, is_held)
        except ValueError as error:
            raise PluginError(
                self.baseline, "{part} gave a matching in which {error}", error=error
            ) from None

    @cached_property
    def lot_holders(self) -> Ints:
        """For each pair, whose lot orders it among equal merits: a pair's or an individual's."""
        market = self.market
        holder = market.pair_individual if self.ties == "individual" else np.arange(market.pairs)
        return holder[leading_pairs(market)]

    @cached_property
    def _fast_path(self) -> FastPath | None:
        lazy = self.baseline_abilities.match_lazily and not self.market.has_several_places
        return fast_path_of(self.gamma, self.market) if lazy else None
