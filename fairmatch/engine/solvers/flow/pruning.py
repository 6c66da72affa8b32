"""Which options of the network matter at given prices, and the smaller network that they form."""

import numpy as np

from fairmatch.engine.compiled import kernel
from fairmatch.engine.solvers.flow.network import Network, Sets
from fairmatch.model import Bools, Ints

_LOWEST = -(2**62)


def without_decided(network: Network, sets: Sets) -> tuple[Network, Sets, Bools]:
    """Take out the chains of one option, which have no choice to make.

    Gives the rest of the network, the limits that are left for it, and which options it holds.
    """
    undecided = ~(network.first & np.append(network.first[1:], True))
    taken = sets.loads(network.resource[~undecided], network.supply[~undecided])
    left = sets._replace(room=sets.room - taken, floors=sets.floors - taken)
    return Network(*(column[undecided] for column in network)), left, undecided


@kernel
def shortlist(network: Network, prices: Ints, band: int, kept: Bools, linked: Bools) -> None:
    """Mark as `kept` each option within `band` of the best gain − price open to some supply.

    A `linked` option is one from which supply may move up to an earlier kept option.
    """
    first, resource, gain, supply, _ = network
    best, bar = _best_so_far(network, prices), -_LOWEST
    for option in range(len(gain) - 1, -1, -1):
        if supply[option] > 0:
            bar = best[option] - band
        kept[option] |= gain[option] - prices[np.uint32(resource[option])] >= bar
        if first[option]:
            bar = -_LOWEST
        else:
            linked[option] |= best[option - 1] >= bar


@kernel
def admit_nearest(
    network: Network, prices: Ints, lacking: Bools, kept: Bools, linked: Bools
) -> None:
    """For each `lacking` resource, keeps the dropped option that is closest to being chosen.

    Otherwise a resource that no kept option leads to could never be filled, or get a price.
    """
    if not lacking.any():
        return
    first, resource, gain, supply, _ = network
    best, least = _best_so_far(network, prices), np.full(len(prices), -_LOWEST)
    spans = np.full((len(prices), 2), -1)
    nearest = cut_off = -1  # The next supply down the chain, and the next beyond a missing link.
    for option in range(len(gain) - 1, -1, -1):
        nearest = option if supply[option] > 0 else nearest
        source, y = cut_off if kept[option] else nearest, resource[option]
        loss = best[source] - gain[option] + prices[y]
        if source >= 0 and loss < least[y]:
            least[y], spans[y, 0], spans[y, 1] = loss, option, source
        nearest = -1 if first[option] else nearest
        cut_off = cut_off if linked[option] else nearest
    for option, source in spans[:-1][lacking]:
        if option >= 0:
            kept[option], linked[option + 1 : source + 1] = True, True


@kernel
def _best_so_far(network: Network, prices: Ints) -> Ints:
    first, resource, gain, _, _ = network
    best, running = np.empty(len(gain), dtype=np.int64), _LOWEST
    for option in range(len(gain)):
        value = gain[option] - prices[np.uint32(resource[option])]
        best[option] = running = value if first[option] else max(running, value)
    return best


@kernel
def restrict(network: Network, kept: Bools, linked: Bools) -> Network:
    """The kept options alone. A dropped option's supply moves up to the last kept one."""
    options = np.flatnonzero(kept)
    first = np.empty(len(options), dtype=np.bool_)
    supply = np.zeros(len(options), dtype=np.int64)
    last, broken = -1, True
    for option in range(len(kept)):
        broken |= not linked[option]
        if kept[option]:
            last += 1
            first[last], broken = broken, False
        if last >= 0:
            supply[last] += network.supply[option]
    resource, gain, pair = network.resource[options], network.gain[options], network.pair[options]
    return Network(first, resource, gain, supply, pair)


@kernel
def misses_better(network: Network, prices: Ints, kept: Bools, linked: Bools) -> bool:
    """Whether, at these prices, some supply is denied its best option by the restriction."""
    first, resource, gain, supply, _ = network
    best = best_kept = _LOWEST
    for option in range(len(gain)):
        value = gain[option] - prices[np.uint32(resource[option])]
        best = value if first[option] else max(best, value)
        best_kept = best_kept if linked[option] else _LOWEST
        best_kept = max(best_kept, value if kept[option] else _LOWEST)
        if supply[option] > 0 and best_kept < best:
            return True
    return False
