"""Improves the sampled matchings, and is exactly fair after every step.

The samples keep the rules, so they are a fair lottery already.

1. In a small market, the best single matching gets the weight that fairness does not need, and a
   linear program merges the samples into few matchings.
2. Sweeps of flows improve each matching in turn, steered by the linear relaxation.
3. In a small market, the linear program weighs all that were found. In a very small one its prices
   go on to call for new matchings from an integer program, as column generation does.
4. The relaxation's prices bound how much better any lottery could be.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from fairmatch.engine.audit.gaps import relaxations
from fairmatch.engine.estimators.matchings import Matchings, rescaled
from fairmatch.engine.objectives.protocol import as_one_score
from fairmatch.engine.placing.settling import grievances_in
from fairmatch.engine.policies.integer.mixing import Mixer
from fairmatch.engine.policies.integer.polishing import Polisher
from fairmatch.engine.policies.integer.size import (
    MOST_PAIRS_POLISHED,
    MOST_PAIRS_SOLVED_WHOLE,
    SMALL_MARKET,
)
from fairmatch.engine.policies.integer.sweeping import Steering, Sweeper
from fairmatch.engine.policies.protocol import Allocation, Task, sampled_matchings
from fairmatch.engine.progress import Advance
from fairmatch.engine.solvers.relaxing import STEPS, Relaxed, solve_exactly, solve_roughly
from fairmatch.model import PHI_TOLERANCE, Bound, Floats, Ints, Market, Stream
from fairmatch.model.clashes import ceilings
from fairmatch.model.integer_program import IntegerProgram
from fairmatch.model.matching import score_of
from fairmatch.model.result import WEIGHT_ROUNDING, requirements_within_samples

# A heavier matching is improved in parts, as the others can seldom spare all its weight.
_FEWEST_PARTS = 32
_SWEEPS_IN_A_PASS = 16
_MOST_NEW_MATCHINGS = 100


def integer_allocation(task: Task, phi: float, passes: int, respects_classes: bool) -> Allocation:
    market, entitlements = task.market, task.entitlements
    claims, estimates = task.claims, entitlements.estimates(market)
    own_requirements = requirements = requirements_within_samples(phi, claims, estimates, task.sure)
    if entitlements.equals:  # Until they share, each is owed her part of what she was sampled.
        share = np.divide(requirements, estimates, out=0 * estimates, where=estimates > 0)
        own_requirements = share * entitlements.outcomes.received(market)
    sampled = sampled_matchings(task, "a market with these rules")
    search = _Search(task, respects_classes, own_requirements, sampled)
    lottery = search.run(passes) if passes else sampled
    marginals = lottery.marginals(market.pairs)
    programs = relaxations(market, entitlements.reserved, requirements, task.gains, marginals)
    with task.sampler.progress("bound", len(task.gains) * STEPS) as advance:
        solve = partial(_relaxed, market, marginals.probabilities, advance)
        prices = np.stack([relaxed.prices for relaxed in map(solve, programs, task.gains)])
    bound, warnings = Bound(phi, requirements, prices), tuple(search.polisher.warnings())
    return Allocation(marginals, lottery=lottery.lottery(market), warnings=warnings, bound=bound)


def _relaxed(
    market: Market, start: Floats, advance: Advance, program: IntegerProgram, gains: Floats
) -> Relaxed:
    """Solves the linear relaxation: exactly in a small market, and otherwise roughly."""
    if market.pairs <= SMALL_MARKET:
        return solve_exactly(program, gains, advance)
    rough, simple = solve_roughly(program, gains, start, advance), np.zeros(len(program.low))
    # The first rows are the individuals'. If all have their best, these prices show it exactly.
    np.maximum.at(simple, market.pair_individual, gains)
    return rough._replace(prices=min(rough.prices, simple, key=partial(program.bound, gains)))


@dataclass(frozen=True, eq=False)
class _Search:
    task: Task
    respects_classes: bool
    requirements: Floats
    sampled: Matchings

    def run(self, passes: int) -> Matchings:
        market, lottery = self._market, self.sampled
        is_small, needs_one_matching = market.pairs <= SMALL_MARKET, self._needs_one_matching
        if needs_one_matching:
            lottery = Matchings(np.array([self._total]), lottery.pairs[:1])
        if market.pairs <= (MOST_PAIRS_SOLVED_WHOLE if needs_one_matching else SMALL_MARKET):
            lottery = self._with_best_matching(lottery)
        if is_small:
            lottery = self._merged(lottery)
        parts = lottery if needs_one_matching else _in_parts(lottery)
        sweeper = Sweeper(self.task, self.respects_classes, self._certain_places, self._rng)
        swept = sweeper.swept(parts, self._required, self._steering(), passes * _SWEEPS_IN_A_PASS)
        best = self._better_of(lottery, swept)
        if is_small and not needs_one_matching:
            self._mixer.add(np.vstack((lottery.pairs, swept.pairs)))
            if market.pairs <= MOST_PAIRS_POLISHED:
                self._add_new_matchings()
            best = self._better_of(best, self._mixed(self._mixer))
        return best

    def _steering(self) -> Steering:
        market, gains = self._market, Steering.blended(self.task.gains)
        rules = IntegerProgram.of(market, self.task.entitlements.reserved).tightened(market)
        program = rules.requiring(market, self.requirements)
        start = self.sampled.marginals(market.pairs).probabilities
        with self.task.sampler.progress("relax", STEPS) as advance:
            relaxed = _relaxed(market, start, advance, program, gains)
        return Steering.of(gains, program, len(rules.low), relaxed)

    def _with_best_matching(self, sampled: Matchings) -> Matchings:
        """The paper's mix: the samples keep the weight that fairness needs, and no more."""
        if self._share_of_samples > 1 - PHI_TOLERANCE:
            return sampled
        if (best := self.polisher.best(self._scores)) is None:
            return sampled
        kept = np.ceil(self._share_of_samples * sampled.weights).astype(np.int64)
        weights = np.append(kept, (sampled.weights - kept).sum())
        matchings = np.vstack((sampled.pairs, best))
        mix = Matchings.distinct(weights[weights > 0], matchings[weights > 0])
        return self._better_of(sampled, mix)

    def _merged(self, lottery: Matchings) -> Matchings:
        """A lottery that is as good, with no more matchings than the requirements call for."""
        if len(lottery.weights) <= self._mixer.most_needed:
            return lottery
        # A mixer of its own, as the matchings that get no weight would slow every later mix.
        mixer = Mixer(self._market, self._scores, self.requirements, self._most_grievances)
        with self.task.sampler.progress("merge", 0):
            mixer.add(lottery.pairs)
            return self._mixed(mixer) or lottery

    def _add_new_matchings(self) -> None:
        """Until no matching would improve the mix, which is then the best of all lotteries."""
        with self.task.sampler.progress("combine", 0):
            for _ in range(_MOST_NEW_MATCHINGS):
                if (priced := self._mixer.priced_scores()) is None:
                    break
                scores, to_pass = priced
                found = self.polisher.best(scores)
                if found is None or score_of(found, scores) <= to_pass + self._resolution:
                    break
                self._mixer.add(found[np.newaxis])

    def _mixed(self, mixer: Mixer) -> Matchings | None:
        """The best mix so far, unless its weights, once whole, miss a requirement."""
        market, mix = self._market, mixer.best(self._total)
        if mix and (market.cumulative(mix.units(market.pairs)) >= self._required).all():
            return mix
        return None

    def _better_of(self, best: Matchings, other: Matchings | None) -> Matchings:
        is_better = other and self._score(other) > self._score(best) + self._resolution
        return other if other and is_better else best

    def _score(self, lottery: Matchings) -> float:
        return lottery.marginals(self._market.pairs).utility(self._scores)

    @property
    def _market(self) -> Market:
        return self.task.market

    @cached_property
    def polisher(self) -> Polisher:
        return Polisher(self.task, self.respects_classes, self._certain_places, self._rng)

    @cached_property
    def _rng(self) -> np.random.Generator:
        return Stream.SOLVER.generator(self.task.settings.seed)

    @cached_property
    def _scores(self) -> Floats:
        return as_one_score(self._market, self.task.gains)

    @cached_property
    def _total(self) -> int:
        return int(self.sampled.weights.sum())

    @cached_property
    def _required(self) -> Ints:
        """In units of weight. What is required with certainty gets no allowance for rounding."""
        allowance = WEIGHT_ROUNDING * (self.requirements > self._certain_places)
        return np.ceil((self.requirements - allowance) * self._total).astype(np.int64)

    @cached_property
    def _certain_places(self) -> Ints:
        """For each tier, the places that every matching must give: the sure, or all she can get."""
        most, sure = ceilings(self._market), self.task.sure.astype(np.int64)
        return np.where(self.requirements == most, most, sure)

    @cached_property
    def _share_of_samples(self) -> float:
        """The weight that they must keep, if the rest is to give only the certain places."""
        received = self.sampled.marginals(self._market.pairs).received(self._market)
        is_owed = self.requirements > self._certain_places
        return float((self.requirements[is_owed] / received[is_owed]).max(initial=0))

    @property
    def _needs_one_matching(self) -> bool:
        """Whether one matching can be the lottery: only the certain places are required.

        A limit on grievances rules that out, as it holds for the mean of several matchings.
        """
        return not self._share_of_samples and self._most_grievances is None

    @cached_property
    def _resolution(self) -> float:
        return 1e-9 * float(np.abs(self._scores).max()) * self._market.shape[0]

    @cached_property
    def _mixer(self) -> Mixer:
        return Mixer(self._market, self._scores, self.requirements, self._most_grievances)

    @cached_property
    def _most_grievances(self) -> Floats | None:
        """The samples' own, where a mix could add to them by giving the aggrieved more weight."""
        if not self.respects_classes:
            return None
        means = self.sampled.weights / self._total @ grievances_in(self._market, self.sampled.pairs)
        return means if means.any() else None


def _in_parts(lottery: Matchings) -> Matchings:
    """The same lottery, in which a heavy matching stands several times."""
    counts = -(-lottery.weights * _FEWEST_PARTS // lottery.weights.sum())
    weights = np.concatenate([*map(rescaled, map(np.ones, counts), lottery.weights)])
    return Matchings(weights[weights > 0], np.repeat(lottery.pairs, counts, axis=0)[weights > 0])
