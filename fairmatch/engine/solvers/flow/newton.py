"""Newton's method on the smoothed dual.

The dual is a sum of running maxima of gain − price. Softening each maximum into a log-sum-exp at
some temperature makes it smooth.
"""

from typing import NamedTuple

import numpy as np

from fairmatch.engine.compiled import always_compiled, inlined, kernel
from fairmatch.engine.solvers.flow.network import gathered, inherited
from fairmatch.model import Bools, Floats, Ints

_NEWTON_STEPS = 20
_BACKTRACKS = 8
_OVERSHOOT = 0.5
_CONVERGED_SLOPE = 0.02
_MAX_DRIFT = 1.0
_CG_STEPS = 20
_CG_TOLERANCE = 0.1
# An option that is this many temperatures behind the best gets nothing.
_MAX_LAG = 11.0
_LEAST_SHARE = 1e-3


class Chains(NamedTuple):
    """A network in floats, with gains divided by the temperature, and 1 for a whole place."""

    first: Bools
    resource: Ints
    gain: Floats
    supply: Floats
    room: Floats
    floors: Floats
    parent: Ints
    inner: Ints


class Active(NamedTuple):
    """The options that are near enough to the best to matter. They have the others' supply too."""

    resource: Ints
    supply: Floats
    share: Floats
    """What each takes of the supply that reaches it."""


@always_compiled
def minimise(chains: Chains, prices: Floats, max_step: float) -> tuple[Floats, bool]:
    """Damped Newton steps on prices that stay within `max_step` of their start.

    A price is above 0 only at a set's room and below only at its floor, so no step crosses 0.
    """
    room, floors = np.append(chains.room, 0.0), np.append(chains.floors, 0.0)
    bottom, top = prices - max_step, prices + max_step
    bottom[-1] = top[-1] = 0  # Staying unmatched is free.
    options = len(chains.gain)
    scratch = Active(np.empty_like(chains.resource), np.empty(options + 1), np.empty(options))
    pinned = floors >= room
    load, curvature, active = _demand(chains, prices, scratch)
    damping_rate = 0.1
    for _ in range(_NEWTON_STEPS):
        starved = (prices < 0) | ((prices == 0) & (load < floors))
        target = np.where(starved, floors, room)
        lowest = np.where(starved | (pinned & (floors > 0)), bottom, np.maximum(bottom, 0))
        highest = np.where(starved & ~pinned, np.minimum(top, 0), top)
        excess = load - target
        free = np.where(excess > 0, prices < highest, prices > lowest)
        damping = damping_rate * np.abs(excess) + 1e-9
        step = _newton_step(chains, active, prices, excess * free, curvature, damping, free)
        trial = np.minimum(np.maximum(prices + step, lowest), highest)
        slope = (step * excess).sum()
        # Each gap between two prices may be nearly right while their sum is still far off.
        drift = np.abs(trial - prices).mean()
        if 0 <= slope < _CONVERGED_SLOPE * (curvature * free).sum() + 1e-6 and drift < _MAX_DRIFT:
            return trial, bool(((bottom < trial) & (trial < top))[:-1].all())
        # Judged by slopes: the dual's own value is too large to show a small step.
        for _ in range(_BACKTRACKS):
            there, curvature, active = _demand(chains, trial, scratch)
            if ((trial - prices) * (there - target + _OVERSHOOT * excess)).sum() > 0:
                break
            step, damping_rate = step / 3, damping_rate * 5
            trial = np.minimum(np.maximum(prices + step, lowest), highest)
        else:
            break
        prices, load, damping_rate = trial, there, damping_rate / 2
    return prices, False


@kernel
def _demand(chains: Chains, prices: Floats, scratch: Active) -> tuple[Floats, Floats, Active]:
    """Each set's load at these prices, and an estimate of the Hessian's diagonal.

    The dual's slope follows from the loads. The active options are written over `scratch`.
    """
    active = _active_options(chains, prices, scratch)
    load, curvature = np.zeros(len(prices)), np.zeros(len(prices))
    reaching = squared = 0.0
    for backwards in range(len(active.share) - 1, -1, -1):
        option = np.uint64(backwards)  # It spares Numba its check for a negative position.
        share, y = active.share[option], np.uint32(active.resource[option])
        reaching, squared = reaching + active.supply[option], squared + active.supply[option]
        load[y] += share * reaching
        curvature[y] += share * max(reaching - share * squared, 0.0)
        reaching, squared = reaching * (1 - share), squared * (1 - share) ** 2
    parent, inner = chains.parent, chains.inner
    return gathered(parent, inner, load), gathered(parent, inner, curvature), active


@kernel
def _active_options(chains: Chains, prices: Floats, scratch: Active) -> Active:
    resource, supply, share = scratch
    # Until the loop below has passed, `supply` holds running totals, and `share` leads.
    count = _find_contenders(chains, prices, resource, supply, share)
    weight = 0.0  # Of the chain so far, where its best option has 1.
    for option in range(count):
        lead = share[option]
        lesser = _fast_decay(abs(lead))
        own = 1.0 if lead > 0 else lesser
        weight = weight * (lesser if lead > 0 else 1.0) + own
        supply[option], share[option] = supply[option + 1] - supply[option], own / weight
    return Active(resource[:count], supply[:count], share[:count])


@kernel
def _find_contenders(
    chains: Chains, prices: Floats, resource: Ints, supply_before: Floats, leads: Floats
) -> int:
    """Lists the options that lag little behind those before them, and gives their number.

    Each has its lead over those, and all the supply before it. The total supply comes last.
    """
    charges = inherited(chains.parent, chains.inner, prices)
    best, supplied, count = 0.0, 0.0, np.uint64(0)
    for option in range(len(chains.gain)):
        y = chains.resource[option]
        worth = chains.gain[option] - charges[np.uint32(y)]
        if chains.first[option]:
            best = -np.inf
        resource[count], leads[count], supply_before[count] = y, worth - best, supplied
        count += np.uint64(worth - best > -_MAX_LAG)
        best, supplied = max(best, worth), supplied + chains.supply[option]
    supply_before[count] = supplied
    return int(np.int64(count))


@inlined
def _fast_decay(gap: float) -> float:
    """About exp(−gap), at a third of the cost."""
    power = max(1 - gap / 256, 0.0)
    for _ in range(8):
        power *= power
    return power


@kernel
def _contested(active: Active) -> Active:
    """The options that matter for the Hessian.

    That leaves out those with almost no share, and those that take almost all the supply that
    reaches them, unless a later option has left some over.
    """
    resource, supply = np.empty_like(active.resource), np.empty_like(active.supply)
    share, at, passed_over = np.empty_like(supply), len(supply) - 1, 0.0
    is_shared = False  # Whether the last option that was kept leaves supply over.
    for option in range(len(supply) - 1, -1, -1):
        passed_over += active.supply[option]
        resource[at], supply[at] = active.resource[option], passed_over
        own = active.share[option]
        takes_some, leaves_some = own > _LEAST_SHARE, own < 1 - _LEAST_SHARE
        share[at] = own if leaves_some else 1.0
        at -= takes_some & (leaves_some | is_shared)
        is_shared = (is_shared | takes_some) & leaves_some
        passed_over *= not takes_some
    return Active(resource[at + 1 :], supply[at + 1 :], share[at + 1 :])


@kernel
def _newton_step(
    chains: Chains,
    active: Active,
    prices: Floats,
    excess: Floats,
    curvature: Floats,
    damping: Floats,
    free: Bools,
) -> Floats:
    """Solve (Hessian + damping)·step = excess over the free prices, by conjugate gradients."""
    resource, supply, shares = _contested(active)
    scale = free / (curvature + damping)
    step, residual = np.zeros(len(excess)), excess.copy()
    order = np.argsort(-prices, kind="mergesort")
    joint_damping = np.cumsum((damping * free)[order])
    stiffness = _joint_curvature(resource, supply, shares, order) + joint_damping
    compliance = 1 / (stiffness + 1e-12)
    direction = _preconditioned(residual, scale, order, compliance, free)
    size = start = (residual * direction).sum()
    means = np.empty(len(shares))
    for _ in range(_CG_STEPS):
        if size <= _CG_TOLERANCE**2 * start:
            break
        mean, charges = 0.0, inherited(chains.parent, chains.inner, direction)
        for option in range(len(shares)):
            share = shares[option]
            mean = (1 - share) * mean + share * charges[np.uint32(resource[option])]
            means[option] = mean
        product, reaching, weighted = np.zeros(len(excess)), 0.0, 0.0
        for option in range(len(shares) - 1, -1, -1):
            share, y = shares[option], np.uint32(resource[option])
            reaching += supply[option]
            weighted += supply[option] * means[option]
            product[y] += share * (reaching * charges[y] - weighted)
            reaching, weighted = reaching * (1 - share), weighted * (1 - share)
        product = gathered(chains.parent, chains.inner, product) + damping * direction
        length = size / (direction * product).sum()
        step += length * direction
        residual -= length * product
        scaled = _preconditioned(residual, scale, order, compliance, free)
        size, previous = (scaled * residual).sum(), size
        direction = scaled + (size / previous) * direction
    return step


@kernel
def _joint_curvature(resource: Ints, supply: Floats, shares: Floats, order: Ints) -> Floats:
    """About the dual's curvature when the 1, 2, 3, ... dearest prices all move together."""
    rank, leader, leaders = np.argsort(order), 0, np.empty(len(shares), dtype=np.int64)
    for option in range(len(shares)):
        leaders[option] = leader
        leader = rank[resource[option]] if shares[option] > 0.5 else leader
    changes, reaching = np.zeros(len(order)), 0.0
    for option in range(len(shares) - 1, -1, -1):
        share, own = shares[option], rank[resource[option]]
        reaching += supply[option]
        weight = reaching * share * (1 - share)
        changes[min(own, leaders[option])] += weight
        changes[max(own, leaders[option])] -= weight
        reaching *= 1 - share
    return np.abs(np.cumsum(changes))


@kernel
def _preconditioned(
    residual: Floats, scale: Floats, order: Ints, compliance: Floats, free: Bools
) -> Floats:
    """The residual, scaled for conjugate gradients.

    Besides each price alone, it moves the 1, 2, 3, ... highest prices together. With identical
    lists each price rests on the next, and single moves would take very many steps.
    """
    scaled, pushed = scale * residual, np.cumsum((residual * free)[order]) * compliance
    together = 0.0
    for at in range(len(order) - 1, -1, -1):
        together += pushed[at]
        scaled[order[at]] += together * free[order[at]]
    return scaled
