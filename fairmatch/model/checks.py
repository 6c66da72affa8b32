"""Checks on the arrays from which a market is built."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fairmatch.errors import InputError
from fairmatch.model.arrays import Floats, Ints
from fairmatch.model.constraints import UNLIMITED


def as_numbers(name: str, values: ArrayLike, shape: tuple[int, ...] | None = None) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(
            "{name} must be an array of numbers: {error}", name=name, error=error
        ) from None
    if shape is not None and array.shape != shape:
        raise InputError(
            "{name} has shape {shape}; expected {expected}",
            name=name,
            shape=array.shape,
            expected=shape,
        )
    return array


def as_finite(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    array = as_numbers(name, values, shape)
    if not np.isfinite(array).all():
        raise InputError("{name} must be finite at every acceptable pair", name=name)
    return array


def as_positions(name: str, values: ArrayLike, count: int, shape: tuple[int, ...] | None) -> Ints:
    is_whole = isinstance(values, np.ndarray) and values.dtype.kind == "i"
    positions = np.asarray(values) if is_whole else as_numbers(name, values)
    if shape is not None and positions.shape != shape:
        raise InputError(
            "{name} has shape {shape}; expected {expected}",
            name=name,
            shape=positions.shape,
            expected=shape,
        )
    if positions.ndim != 1:
        raise InputError(
            "{name} must be a flat list, not an array of shape {shape}",
            name=name,
            shape=positions.shape,
        )
    within = positions.min(initial=0) >= 0 and positions.max(initial=-1) < count
    if not (within and (is_whole or (positions == np.floor(positions)).all())):
        raise InputError("{name} must hold positions from 0 to {last}", name=name, last=count - 1)
    return positions.astype(np.int64, copy=False)


def as_seats(capacities: ArrayLike, resources: int) -> Ints:
    seats = as_numbers("capacities", capacities)
    seats = seats if seats.ndim else np.full(resources, seats)
    seats = as_numbers("capacities", seats, (resources,))
    if not ((seats >= 0) & (seats <= UNLIMITED) & (seats == np.floor(seats))).all():
        raise InputError("capacities must be whole numbers from 0 to {most:,}", most=UNLIMITED)
    return seats.astype(np.int64)


def as_names(side: str, given: Sequence[object] | None, count: int) -> tuple[str, ...]:
    names = tuple(map(str, range(1, count + 1) if given is None else given))
    if len(names) != count:
        raise InputError(
            "{side} has {count} names; expected {expected}",
            side=side,
            count=len(names),
            expected=count,
        )
    if len(set(names)) < count:
        raise InputError(
            "{side} names {name!r} more than once",
            side=side,
            name=Counter(names).most_common(1)[0][0],
        )
    return names
