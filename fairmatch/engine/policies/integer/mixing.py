"""The linear program that weighs a lottery's matchings anew."""

import numpy as np

from fairmatch.engine.estimators.matchings import Matchings, rescaled
from fairmatch.engine.placing.settling import grievances_in
from fairmatch.engine.solvers.linear import LinearProgram
from fairmatch.model import UNMATCHED, Floats, Ints, Market
from fairmatch.model.arrays import steps
from fairmatch.model.integer_program import Matrix, ones_at, tiers_or_better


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
