"""Improves the sampled matchings by integer programs, and is exactly fair after every step.

The samples keep the rules, so they are a fair lottery already. Each pass replaces every matching in
turn by the best one that gives what the others leave of the requirements. A linear program then
reweighs all that were found, which trades chances between draws. In a small market its prices go on
to call for new matchings, as column generation does.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairmatch.engine.audit.gaps import relaxations
from fairmatch.engine.estimators.matchings import Matchings, rescaled
from fairmatch.engine.objectives.protocol import as_one_score
from fairmatch.engine.policies.integer.mixing import Mixer
from fairmatch.engine.policies.integer.replacing import Replacer, score_of
from fairmatch.engine.policies.integer.size import SMALL_MARKET
from fairmatch.engine.policies.protocol import Allocation, Task, sampled_matchings
from fairmatch.engine.solvers.linear import LinearProgram
from fairmatch.model import PHI_TOLERANCE, UNMATCHED, Bools, Bound, Floats, Ints, Market, Stream
from fairmatch.model.arrays import running_maxima
from fairmatch.model.evidence import WEIGHT_ROUNDING, requirements_within_samples
from fairmatch.model.integer_program import IntegerProgram, padded

# A heavier matching is replaced in parts, as the others can seldom spare all its weight.
_FEWEST_PARTS = 32
# The first pass also counts this share of what the relaxation would pay for a chance to spare, and
# each later pass half as much. So matchings make room for those that follow.
_FORESIGHT = 0.9
_MOST_NEW_MATCHINGS = 100


def integer_allocation(task: Task, phi: float, passes: int, respects_classes: bool) -> Allocation:
    market, entitlements = task.market, task.entitlements
    claims, estimates = task.claims, entitlements.estimates(market)
    requirements = requirements_within_samples(phi, claims, estimates, task.sure)
    replacer = Replacer(task, respects_classes, Stream.SOLVER.generator(task.settings.seed))
    lottery = sampled_matchings(task, "a market with these rules")
    if passes:
        lottery = _Search(replacer, as_one_score(market, task.gains), requirements).run(
            lottery, passes
        )
    marginals = lottery.marginals(market.pairs)
    programs = relaxations(market, entitlements.reserved, requirements, task.gains, marginals)
    with task.sampler.progress("bound", 0):
        prices = np.stack([*map(_relaxation_prices, programs, task.gains)])
    bound = Bound(phi, requirements, prices)
    return Allocation(marginals, lottery=lottery.lottery(market), bound=bound)


@dataclass(frozen=True, eq=False)
class _Search:
    replacer: Replacer
    scores: Floats
    requirements: Floats

    def run(self, lottery: Matchings, passes: int) -> Matchings:
        market, total = self._market, int(lottery.weights.sum())
        lottery = self._with_best_matching(lottery)
        if len(lottery.weights) > self._mixer.most_needed:
            # A mixer of its own, as the samples that get no weight would slow every later mix.
            merger = Mixer(market, self.scores, self.requirements)
            merger.add(lottery.pairs)
            with self.replacer.task.sampler.progress("merge", 0):
                lottery = self._mixed(merger, total) or lottery
        self._mixer.add(lottery.pairs)
        best = lottery
        rules = self.replacer.program.tightened(market)
        relaxed = rules.requiring(market, self.requirements)
        prices = _relaxation_prices(relaxed, self.scores)
        highest, own_rows = relaxed.bound(self.scores, prices), len(rules.low)
        worth_to_others = -(relaxed.matrix[own_rows:].T @ prices[own_rows:])[: market.pairs]
        for number in range(passes):
            if self._score(best) + self._resolution < highest:
                foresight = _FORESIGHT / 2**number * worth_to_others
                lottery = self._each_replaced(lottery, self.scores + foresight)
                self._mixer.add(lottery.pairs)
                best = self._better(self._better(best, lottery), self._mixed(self._mixer, total))
        if self._score(best) + self._resolution < highest and market.pairs <= SMALL_MARKET:
            best = self._better(best, self._with_new_matchings(total))
        return best

    def _with_best_matching(self, lottery: Matchings) -> Matchings:
        """The paper's mix: the samples keep the weight that fairness needs, and it gets the rest."""
        is_sure, received = (
            self.requirements == 1,
            lottery.marginals(self._market.pairs).received(self._market),
        )
        is_owed = (self.requirements > 0) & ~is_sure
        share = (self.requirements[is_owed] / received[is_owed]).max(initial=0)
        if share > 1 - PHI_TOLERANCE:
            return lottery
        if (best := self.replacer.best(self.scores, is_sure, lottery.pairs[0])) is None:
            return lottery
        kept = np.ceil(share * lottery.weights).astype(np.int64)
        weights, matchings = (
            np.append(kept, (lottery.weights - kept).sum()),
            np.vstack((lottery.pairs, best)),
        )
        mix = Matchings.distinct(weights[weights > 0], matchings[weights > 0])
        return mix if self._score(mix) >= self._score(lottery) - self._resolution else lottery

    def _each_replaced(self, lottery: Matchings, scores: Floats) -> Matchings:
        market, total = self._market, int(lottery.weights.sum())
        counts = -(-lottery.weights * _FEWEST_PARTS // total)
        weights = np.concatenate([*map(rescaled, map(np.ones, counts), lottery.weights)])
        matchings = np.repeat(lottery.pairs, counts, axis=0)
        spare = market.cumulative(lottery.units(market.pairs)) - self._required(total)
        found: dict[bytes, Ints | None] = {}
        with self.replacer.task.sampler.progress("improve", len(weights)) as advance:
            for weight, matching in zip(weights.tolist(), matchings, strict=True):
                spare -= weight * self._tiers_given(matching)
                needed = self._from_first((spare < 0) | (self.requirements == 1))
                if (key := needed.tobytes() + matching.tobytes()) not in found:
                    found[key] = self.replacer.best(scores, needed, matching)
                other = found[key]
                if other is not None and score_of(other, scores) > score_of(matching, scores):
                    matching[:] = other
                spare += weight * self._tiers_given(matching)
                advance(1)
        return Matchings.distinct(weights[weights > 0], matchings[weights > 0])

    def _with_new_matchings(self, total: int) -> Matchings | None:
        """Until no matching would improve the mix, which is then the best of all lotteries."""
        sure = self.requirements == 1
        with self.replacer.task.sampler.progress("combine", _MOST_NEW_MATCHINGS) as advance:
            for _ in range(_MOST_NEW_MATCHINGS):
                if (priced := self._mixer.priced_scores()) is None:
                    break
                scores, to_pass = priced
                found = self.replacer.best(scores, sure)
                if found is None or score_of(found, scores) <= to_pass + self._resolution:
                    break
                self._mixer.add(found[np.newaxis])
                advance(1)
        return self._mixed(self._mixer, total)

    def _mixed(self, mixer: Mixer, total: int) -> Matchings | None:
        """The best mix so far, unless its weights, once whole, miss a requirement."""
        market, mix = self._market, mixer.best(total)
        if mix and (market.cumulative(mix.units(market.pairs)) >= self._required(total)).all():
            return mix
        return None

    def _better(self, best: Matchings, other: Matchings | None) -> Matchings:
        return (
            other if other and self._score(other) > self._score(best) + self._resolution else best
        )

    def _required(self, total: int) -> Ints:
        """In units of weight. What is required with certainty gets no allowance for rounding."""
        allowance = WEIGHT_ROUNDING * (self.requirements < 1)
        return np.ceil((self.requirements - allowance) * total).astype(np.int64)

    def _tiers_given(self, matching: Ints) -> Ints:
        held = np.bincount(matching[matching != UNMATCHED], minlength=self._market.pairs)
        return self._market.cumulative(held)

    def _from_first(self, needed: Bools) -> Bools:
        """Each tier of a list from the first that is needed, which implies the rest."""
        return running_maxima(needed, self._market.statistic_starts)

    def _score(self, lottery: Matchings) -> float:
        return lottery.marginals(self._market.pairs).utility(self.scores)

    @property
    def _market(self) -> Market:
        return self.replacer.task.market

    @cached_property
    def _resolution(self) -> float:
        return 1e-9 * float(np.abs(self.scores).max()) * self._market.shape[0]

    @cached_property
    def _mixer(self) -> Mixer:
        return Mixer(self._market, self.scores, self.requirements)


def _relaxation_prices(program: IntegerProgram, gains: Floats) -> Floats:
    """The prices for which `program.bound` is least. If the solver fails, zeros: they bound too."""
    relaxation, unit = LinearProgram(program.low, program.high), np.abs(gains).max() or 1.0
    relaxation.add_columns(program.matrix, padded(gains / unit, program.columns), 1)
    if (solution := relaxation.solve()) is None:
        return np.zeros(len(program.low))
    prices = solution[1] * unit
    # By rounding, a price may point to a side of its row that has no bound.
    return np.where(np.isfinite(np.where(prices > 0, program.high, program.low)), prices, 0)
