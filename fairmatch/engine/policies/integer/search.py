"""Improves the sampled matchings by integer programs, and is exactly fair after every step.

The samples keep the rules, so they are a fair lottery already. Each pass replaces every matching in
turn by the best one that gives what the others leave of the requirements. A linear program then
reweighs all that were found, which trades chances between draws. In a small market its prices go on
to call for new matchings, as column generation does.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairmatch.engine.audit.gaps import relaxations
from fairmatch.engine.estimators.matchings import Matchings, rescaled
from fairmatch.engine.objectives.protocol import as_one_score
from fairmatch.engine.placing.settling import grievances_in
from fairmatch.engine.policies.integer.replacing import Replacer, score_of
from fairmatch.engine.policies.integer.size import SMALL_MARKET
from fairmatch.engine.policies.protocol import Allocation, Task, sampled_matchings
from fairmatch.engine.solvers.linear import LinearProgram
from fairmatch.model import PHI_TOLERANCE, UNMATCHED, Bound, Floats, Ints, Market, Stream
from fairmatch.model.arrays import running_maxima, steps
from fairmatch.model.clashes import ceilings
from fairmatch.model.integer_program import IntegerProgram, Matrix, ones_at, padded, tiers_or_better
from fairmatch.model.matching import tiers_given
from fairmatch.model.result import WEIGHT_ROUNDING, requirements_within_samples
from fairmatch.notices import Notice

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
        own_requirements = requirements
        if entitlements.equals:  # Until they share, each is owed her part of what she was sampled.
            share = np.divide(requirements, estimates, out=0 * estimates, where=estimates > 0)
            own_requirements = share * entitlements.outcomes.received(market)
        search = _Search(replacer, as_one_score(market, task.gains), own_requirements, lottery)
        lottery = search.run(passes)
    marginals = lottery.marginals(market.pairs)
    programs = relaxations(market, entitlements.reserved, requirements, task.gains, marginals)
    with task.sampler.progress("bound", 0):
        prices = np.stack([*map(_relaxation_prices, programs, task.gains)])
    bound = Bound(phi, requirements, prices)
    warnings = tuple(_early_stops(replacer.answered))
    return Allocation(marginals, lottery=lottery.lottery(market), warnings=warnings, bound=bound)


def _early_stops(answered: list[bool]) -> Iterator[Notice]:
    if not all(answered):
        yield Notice(
            "In {stops:,} of {programs:,} integer programs, the solver stopped with no valid "
            "matching. The lottery is as fair, but may be further from the best.",
            plain="In {stops:,} of {programs:,} tries to improve an outcome, the search reached "
            "its limit. The lottery is as fair, but may be further from the best.",
            stops=answered.count(False),
            programs=len(answered),
        )


class Mixer:
    """The best weights for some matchings, among those that meet the requirements.

    `most_grievances` bounds the means of `grievances_in`, if given.
    """

    def __init__(
        self, market: Market, scores: Floats, requirements: Floats, most_grievances: Floats | None
    ) -> None:
        self._market, self._counts_grievances = market, most_grievances is not None
        tiers = np.flatnonzero(steps(requirements, market.tier_starts) > 0)
        self._rows, self._scores = tiers_or_better(market, tiers), scores
        # Most matchings give a tier its requirement rounded up, so rows that count the difference
        # from that are sparse. The next row adds up the weights, and any others the grievances.
        self._usual = np.ceil(requirements[tiers])
        low = np.append(requirements[tiers] - self._usual, 1)
        high = np.append(np.full(len(tiers), np.inf), 1)
        if most_grievances is not None:
            low, high = np.append(low, 0 * most_grievances), np.append(high, most_grievances)
        self._program, self._height = LinearProgram(low, high), len(low)
        self._matchings: dict[bytes, Ints] = {}

    @property
    def most_needed(self) -> int:
        """The most matchings that an optimal mix can need."""
        return self._height

    def add(self, matchings: Ints) -> None:
        if new := {row.tobytes(): row for row in matchings if row.tobytes() not in self._matchings}:
            self._matchings |= new
            pairs = np.array(list(new.values()))
            number, _ = placed = np.nonzero(pairs != UNMATCHED)
            held = ones_at(pairs[placed], number, (len(self._scores), len(new)))
            surplus = (self._rows @ held).toarray() - self._usual[:, np.newaxis]
            columns = np.vstack((surplus, np.ones(len(new))))
            if self._counts_grievances:
                columns = np.vstack((columns, grievances_in(self._market, pairs).T))
            self._program.add_columns(Matrix(columns), held.T @ self._scores)

    def best(self, total: int) -> Matchings | None:
        """The best mix, with whole weights that add up to `total`. None if the solver fails."""
        if (solution := self._program.solve()) is None:
            return None
        weights = rescaled(solution[0], total)
        return Matchings(weights[weights > 0], np.array([*self._matchings.values()])[weights > 0])

    def priced_scores(self) -> tuple[Floats, float] | None:
        """Scores for the pairs, and the total that a matching must pass to improve the best mix."""
        if (solution := self._program.solve()) is None:
            return None
        prices, price_of_weight = solution[1][: len(self._usual)], solution[1][len(self._usual)]
        return self._scores - self._rows.T @ prices, price_of_weight - (prices * self._usual).sum()


@dataclass(frozen=True, eq=False)
class _Search:
    replacer: Replacer
    scores: Floats
    requirements: Floats
    sampled: Matchings

    def run(self, passes: int) -> Matchings:
        sampled = self.sampled
        total, (highest, worth_to_others) = int(sampled.weights.sum()), self._relaxed()
        best = lottery = self._merged(self._with_best_matching(sampled))
        self._mixer.add(lottery.pairs)
        for number in range(passes):
            if self._score(best) + self._resolution >= highest:
                return best
            foresight = _FORESIGHT / 2**number * worth_to_others
            lottery = self._with_each_matching_replaced(lottery, self.scores + foresight)
            self._mixer.add(lottery.pairs)
            best = self._better_of(self._better_of(best, lottery), self._mixed(self._mixer, total))
        if self._market.pairs <= SMALL_MARKET:
            best = self._better_of(best, self._with_new_matchings(total))
        return best

    def _relaxed(self) -> tuple[float, Floats]:
        """A bound on the score; and for each pair, the prices of the requirements it serves."""
        market = self._market
        rules = self.replacer.program.tightened(market)
        relaxed, first = rules.requiring(market, self.requirements), len(rules.low)
        prices = _relaxation_prices(relaxed, self.scores)
        worth = -(relaxed.matrix[first:].T @ prices[first:])[: market.pairs]
        return relaxed.bound(self.scores, prices), worth

    def _with_best_matching(self, sampled: Matchings) -> Matchings:
        """The paper's mix: the samples keep the weight that fairness needs, and no more."""
        market = self._market
        received = sampled.marginals(market.pairs).received(market)
        is_owed = self.requirements > self._certain_places
        share = (self.requirements[is_owed] / received[is_owed]).max(initial=0)
        if share > 1 - PHI_TOLERANCE:
            return sampled
        # It takes weight from every sample, so it may not have the grievances of just one.
        replaced = sampled.pairs[0] if self._most_grievances is None else None
        best = self.replacer.best(self.scores, self._certain_places, replaced)
        if best is None:
            return sampled
        kept = np.ceil(share * sampled.weights).astype(np.int64)
        weights = np.append(kept, (sampled.weights - kept).sum())
        matchings = np.vstack((sampled.pairs, best))
        mix = Matchings.distinct(weights[weights > 0], matchings[weights > 0])
        return self._better_of(sampled, mix)

    def _merged(self, lottery: Matchings) -> Matchings:
        """A lottery that is as good, with no more matchings than the requirements call for."""
        if len(lottery.weights) <= self._mixer.most_needed:
            return lottery
        # A mixer of its own, as the matchings that get no weight would slow every later mix.
        mixer = Mixer(self._market, self.scores, self.requirements, self._most_grievances)
        with self.replacer.task.sampler.progress("merge", 0):
            mixer.add(lottery.pairs)
            return self._mixed(mixer, int(lottery.weights.sum())) or lottery

    def _with_each_matching_replaced(self, lottery: Matchings, scores: Floats) -> Matchings:
        market, total = self._market, int(lottery.weights.sum())
        counts = -(-lottery.weights * _FEWEST_PARTS // total)
        weights = np.concatenate([*map(rescaled, map(np.ones, counts), lottery.weights)])
        matchings = np.repeat(lottery.pairs, counts, axis=0)
        spare = market.cumulative(lottery.units(market.pairs)) - self._required(total)
        found: dict[bytes, Ints | None] = {}
        with self.replacer.task.sampler.progress("improve", len(weights)) as advance:
            for weight, matching in zip(weights.tolist(), matchings, strict=True):
                spare -= weight * tiers_given(market, matching)
                lacking = np.maximum(-(spare // max(weight, 1)), self._certain_places)
                # What is needed at a tier is given at all those after it.
                needed = running_maxima(lacking, market.tier_starts)
                if (key := needed.tobytes() + matching.tobytes()) not in found:
                    found[key] = self.replacer.best(scores, needed, matching)
                other = found[key]
                if other is not None and score_of(other, scores) > score_of(matching, scores):
                    matching[:] = other
                spare += weight * tiers_given(market, matching)
                advance(1)
        return Matchings.distinct(weights[weights > 0], matchings[weights > 0])

    def _with_new_matchings(self, total: int) -> Matchings | None:
        """Until no matching would improve the mix, which is then the best of all lotteries."""
        with self.replacer.task.sampler.progress("combine", _MOST_NEW_MATCHINGS) as advance:
            for _ in range(_MOST_NEW_MATCHINGS):
                if (priced := self._mixer.priced_scores()) is None:
                    break
                scores, to_pass = priced
                found = self.replacer.best(scores, self._certain_places)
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

    def _better_of(self, best: Matchings, other: Matchings | None) -> Matchings:
        is_better = other and self._score(other) > self._score(best) + self._resolution
        return other if other and is_better else best

    def _required(self, total: int) -> Ints:
        """In units of weight. What is required with certainty gets no allowance for rounding."""
        allowance = WEIGHT_ROUNDING * (self.requirements > self._certain_places)
        return np.ceil((self.requirements - allowance) * total).astype(np.int64)

    def _score(self, lottery: Matchings) -> float:
        return lottery.marginals(self._market.pairs).utility(self.scores)

    @property
    def _market(self) -> Market:
        return self.replacer.task.market

    @cached_property
    def _certain_places(self) -> Ints:
        """For each tier, the places that every matching must give: the sure, or all she can get."""
        most, sure = ceilings(self._market), self.replacer.task.sure.astype(np.int64)
        return np.where(self.requirements == most, most, sure)

    @cached_property
    def _resolution(self) -> float:
        return 1e-9 * float(np.abs(self.scores).max()) * self._market.shape[0]

    @cached_property
    def _mixer(self) -> Mixer:
        return Mixer(self._market, self.scores, self.requirements, self._most_grievances)

    @cached_property
    def _most_grievances(self) -> Floats | None:
        """The samples' own, where a mix could add to them by giving the aggrieved more weight."""
        if not self.replacer.respects_classes:
            return None
        chances = self.sampled.weights / self.sampled.weights.sum()
        means = chances @ grievances_in(self._market, self.sampled.pairs)
        return means if means.any() else None


def _relaxation_prices(program: IntegerProgram, gains: Floats) -> Floats:
    """The prices for which `program.bound` is least. If the solver fails, zeros: they bound too."""
    relaxation, unit = LinearProgram(program.low, program.high), np.abs(gains).max() or 1.0
    relaxation.add_columns(program.matrix, padded(gains / unit, program.columns), 1)
    if (solution := relaxation.solve()) is None:
        return np.zeros(len(program.low))
    prices = solution[1] * unit
    # By rounding, a price may point to a side of its row that has no bound.
    return np.where(np.isfinite(np.where(prices > 0, program.high, program.low)), prices, 0)
