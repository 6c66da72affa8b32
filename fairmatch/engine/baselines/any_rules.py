"""The baseline where the maximums of nested limits do not suffice: it keeps every rule."""

import numpy as np
from numpy.random import Generator

from fairmatch.engine.baselines.general import propose_under_any_rules
from fairmatch.engine.baselines.minimums import fill_minimums
from fairmatch.engine.baselines.nested import Proposals, propose_under_limits
from fairmatch.engine.baselines.normals import Merits
from fairmatch.engine.baselines.randomness import kernel_seed
from fairmatch.engine.baselines.reopening import reopen_for_the_unplaced
from fairmatch.engine.gamma.protocol import batch_size
from fairmatch.engine.placing.moves import Standings
from fairmatch.engine.placing.options import Options, as_pairs, options_of
from fairmatch.engine.placing.standings import standings_of
from fairmatch.model import FIXED, UNMATCHED, Bools, Floats, Ints, Market, frozen
from fairmatch.model.matching import held_flags
from fairmatch.model.teams import with_team_means


def match_under_any_rules(market: Market, merits: Merits, rng: Generator, matchings: Ints) -> None:
    """Fills each row of `matchings`, a few at a time, as each needs all its merits at once."""
    match, most = _match_flow if market.is_flow else _match_any, batch_size(market.pairs)
    for start in range(0, len(matchings), most):
        rows = np.arange(start, min(start + most, len(matchings)))
        matchings[rows] = match(market, merits.of_samples(rows), rng, len(rows))


def _match_flow(market: Market, merits: Merits, rng: Generator, size: int) -> Ints:
    """Matchings for a flow, by the usual proposals.

    A sample that misses a minimum is then filled.
    """
    matchings = np.full((size, market.shape[0]), UNMATCHED, dtype=np.int32)
    made = Proposals.for_samples(size, market.pairs)
    propose_under_limits(market, merits, kernel_seed(rng), matchings, made)
    if len(short := np.flatnonzero(made.is_short)):
        drawn, choices = made.merit[short], made.choice[short]
        is_unread, held = choices < 0, matchings[short].astype(np.int64)
        drawn[is_unread] = merits.of_samples(short).drawn(market, rng, len(short))[is_unread]
        wishes = np.where(is_unread, wishes_of(market, rng, len(short)), choices)
        options, lots = options_of(market), _lots(market, merits)
        standings = standings_of(market, options, drawn, wishes, made.key[short], lots)
        fill_minimums(market, options, standings, held, rng)
        matchings[short] = held
    return matchings


def _match_any(market: Market, merits: Merits, rng: Generator, size: int) -> Ints:
    drawn = np.ascontiguousarray(with_team_means(market, merits.drawn(market, rng, size)))
    keys = rng.integers(2**64, size=size, dtype=np.uint64)
    options, wishes = options_of(market), wishes_of(market, rng, size)
    standings = standings_of(market, options, drawn, wishes, keys, _lots(market, merits))
    return matchings_from(market, options, standings, rng)


def matchings_from(
    market: Market,
    options: Options,
    standings: Standings,
    rng: Generator,
    by_turn: Floats | None = None,
) -> Ints:
    """Each sample's matching. `by_turn` makes it a draft, as in `propose_under_any_rules`."""
    held = propose_under_any_rules(options, standings, by_turn)
    fill_minimums(market, options, standings, held, rng)
    if market.last_resorts is not None:
        reopen_for_the_unplaced(market, options, standings, held, rng)
    return as_pairs(market, held)


def wishes_of(market: Market, rng: Generator, size: int) -> Floats:
    """For each pair, the number of its tier's last pair, plus a fraction that breaks the tie."""
    last = market.tier_ends[market.pair_tier_number] - 1.0
    if not market.has_ties:
        return np.tile(last, (size, 1))
    return last + rng.uniform(0.25, 0.75, (size, market.pairs))


def _lots(market: Market, merits: Merits) -> Ints:
    by_individual = merits.tied_by_individual
    return market.pair_individual.astype(np.int64) if by_individual else np.arange(market.pairs)


def match_several_places(
    market: Market, merits: Floats, lots: Floats, rng: Generator, in_turns: bool
) -> Bools:
    """Class, merit and lot become one strength, so that a draft can put the turn before them."""
    options, size = options_of(market), len(merits)
    wishes = wishes_of(market, rng, size)
    # Her fixed pairs go before her first choice, but still after every wish of the list before.
    front = market.starts[market.pair_individual] - 0.125
    if not market.predates_format_4:  # Among themselves, they keep the order of their wishes.
        front = front + 0.125 * wishes / market.pairs
    wishes = np.where(options.priority == FIXED, front, wishes)
    classes, means = np.tile(options.priority, (size, 1)), with_team_means(market, merits)

    def strengths(lots: Floats) -> Floats:
        # Where two of her own pairs compete for a shared limit, she keeps the one she prefers.
        return 1.0 * np.argsort(np.lexsort((-wishes, lots, means, -classes)))

    # Only fixed pairs go before the turns, and only last resorts after them.
    is_last_resort = market.pair_classes > market.limits.pair_priority
    priority = np.minimum(options.priority, is_last_resort)
    classless = options._replace(priority=frozen(priority, np.int64))
    strength, no_tickets = strengths(lots), (np.zeros(size, np.uint64), np.arange(market.pairs))
    standings, by_turn = standings_of(market, classless, strength, wishes, *no_tickets), None
    if in_turns:
        by_turn = np.stack((strength, strengths(-lots)), axis=1)
        # Until she proposes it, an option stands as if she did so after the last turn.
        standings.merit[:] -= market.pairs * market.usable_places.max()
    return held_flags(market, matchings_from(market, classless, standings, rng, by_turn))
