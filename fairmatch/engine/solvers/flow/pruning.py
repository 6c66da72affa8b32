"""Which options of the network matter at given prices, and the smaller network that they form."""

from typing import NamedTuple

import numpy as np

from fairmatch.engine.compiled import kernel
from fairmatch.engine.solvers.flow.network import Network, Sets
from fairmatch.model import Bools, Ints

_LOWEST = -(2**62)


class Undecided(NamedTuple):
    """What is left of a network without the supply that has no choice to make."""

    network: Network
    sets: Sets
    """The limits that are left for it."""
    options: Ints
    """Its options' positions in the whole network."""

    def units_in(self, whole: Network, units: Ints) -> Ints:
        """The units of each option of the `whole` network, given those of its own."""
        all_units = whole.supply.copy()
        all_units[self.options] += units - self.network.supply
        return all_units


def without_decided(network: Network, sets: Sets) -> Undecided:
    """Takes out the supply of each chain's first option, which can go nowhere else."""
    firsts = np.flatnonzero(network.first)
    taken = sets.loads(network.resource[firsts], network.supply[firsts])
    left = sets._replace(room=sets.room - taken, floors=sets.floors - taken)
    options = np.flatnonzero(~(network.first & np.append(network.first[1:], True)))
    rest = network.at(options)
    rest.supply[np.flatnonzero(rest.first)] = 0
    return Undecided(rest, left, options)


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


def restrict(network: Network, kept: Bools, linked: Bools) -> Network:
    """The kept options alone. A dropped option's supply moves up to the last kept one."""
    options = np.flatnonzero(kept)
    restricted = network.at(options)
    _join_kept(restricted, options, network.supply, linked)
    return restricted


@kernel
def _join_kept(restricted: Network, options: Ints, supply: Ints, linked: Bools) -> None:
    next_begins_chain = True
    for at, option in enumerate(options):
        restricted.first[at] = next_begins_chain or not linked[option]
        next_begins_chain, units = False, supply[option]
        for dropped in range(option + 1, options[at + 1] if at + 1 < len(options) else len(supply)):
            next_begins_chain |= not linked[np.uint64(dropped)]
            units += supply[np.uint64(dropped)]
        restricted.supply[at] = units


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
