"""Which resources close, for want of their minimum."""

import numpy as np

from fairmatch.model.arrays import Bools
from fairmatch.model.constraints import Kind
from fairmatch.model.lottery import Lottery
from fairmatch.model.market import Market


def closed_resources(market: Market, lottery: Lottery) -> Bools | None:
    """(matchings, resources); None where nothing can close.

    A resource is closed where a rule that may close counts all its pairs, and holds nobody.
    """
    rules, resources = market.constraints, market.shape[1]
    if not (may_close := rules.kinds == Kind.CLOSING).any():
        return None
    pair, rule, _ = rules.terms(np.arange(market.pairs))
    keys, counts = np.unique(rule * resources + market.pair_resource[pair], return_counts=True)
    # A resource's own rule counts even if nobody lists it.
    own_keys = np.arange(resources) * (resources + 1)
    keys = np.union1d(keys[counts == market.applicants[keys % resources]], own_keys)
    rule, resource = np.divmod(keys[may_close[keys // resources]], resources)
    closed = np.zeros((resources, len(lottery)), dtype=np.bool_)
    is_empty = lottery.loads(market).at(rule[:, np.newaxis], np.arange(len(lottery))) == 0
    np.logical_or.at(closed, resource, is_empty)
    return closed.T
