"""How full each set gets in a lottery's matchings, without listing the matchings."""

import numpy as np

from fairmatch.model.arrays import Ints
from fairmatch.model.limits import Limits


def load_range(limits: Limits, pair: Ints, begin: Ints, end: Ints, count: int) -> tuple[Ints, Ints]:
    """Each set's least and greatest load. Each `pair` is held from matching `begin` to `end`."""
    span = count + 1
    # An event is one number: its set and matching, times 4, plus 2 to enter or 0 to leave.
    # Every set also gets an event at the first matching, so that an empty one is seen.
    events = [np.arange(len(limits)) * span * 4 + 1]
    for which, sets in limits.enclosing(limits.pair_set[pair].astype(np.int64)):
        events += [(sets * span + begin[which]) * 4 + 2, (sets * span + end[which]) * 4]
    moments, changes = np.divmod(np.sort(np.concatenate(events)), 4)
    # All who enter a set also leave it, so one running total serves for all the sets in turn.
    last = np.append(np.diff(moments) > 0, True) & (moments % span < count)
    loads, firsts = np.cumsum(changes - 1)[last], np.flatnonzero(moments[last] % span == 0)
    return np.minimum.reduceat(loads, firsts), np.maximum.reduceat(loads, firsts)
