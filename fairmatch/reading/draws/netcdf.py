"""Draws as ArviZ saves them: groups of variables, whose dimensions have labels."""

from pathlib import Path
from typing import Any

import numpy as np

from fairmatch.errors import ConfigError, InputError
from fairmatch.notices import Location, Notice, quoted
from fairmatch.reading.draws.labelled import (
    DRAW_AXES,
    AxisNames,
    LabelledDraws,
    case_in_words,
    cases_in_use,
    find_axis,
    no_individuals,
)
from fairmatch.reading.loading.alignment import Pairs
from fairmatch.reading.tables import Roster, name_key

_POSTERIOR = "posterior"


def is_netcdf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"\x89HDF"


def read_netcdf_draws(path: Path, stated: AxisNames, pairs: Pairs) -> LabelledDraws:
    try:
        import h5netcdf
        import h5py  # noqa: F401  h5netcdf needs it, but does not install it.
    except ImportError:
        raise ConfigError("to read {path}, pip install 'fairmatch[netcdf]'", path=path) from None
    try:
        with h5netcdf.File(path, "r", decode_vlen_strings=True, phony_dims="sort") as file:
            group, name = _variable(Location(str(path)), file, stated.variable, pairs)
            return _draws(Location(f"{path}, {group}/{name}"), file[group], name, stated, pairs)
    except OSError as error:
        raise InputError(
            "{path} is no readable netCDF file: {error}", path=path, error=error
        ) from None


def _variable(source: Location, file: Any, stated: str | None, pairs: Pairs) -> tuple[str, str]:
    """The group and the name. By default, the posterior's only variable about the individuals."""
    drawn = {
        f"{group}/{name}": (group, name)
        for group in file.groups
        for name, variable in file[group].variables.items()
        if "draw" in variable.dimensions and name not in DRAW_AXES
    }
    if stated:
        paths = stated, f"{_POSTERIOR}/{stated}"
        fitting = [drawn[path] for path in paths if path in drawn]
        fitting = fitting or [(group, name) for group, name in drawn.values() if name == stated]
        fault = Notice(
            "{source} has {count} variables {stated!r} with draws",
            source=source,
            count=len(fitting) or "no",
            stated=stated,
        )
    else:
        fitting = [
            (group, name)
            for group, name in drawn.values()
            if group == _POSTERIOR and _names_any(_axes(file[group], name), pairs.individuals)
        ]
        example = pairs.individuals.names[0]
        fault = Notice(
            "{source} has {count} posterior variables with labels such as {example!r}",
            source=source,
            count=len(fitting) or "no",
            example=example,
        )
    if len(fitting) == 1:
        return fitting[0]
    raise InputError(
        "{fault}; set gamma.variable to one of {drawn}", fault=fault, drawn=quoted([*drawn], 30)
    )


def _names_any(axes: dict[str, Roster], names: Roster) -> bool:
    return any((names.find_all(labels) >= 0).any() for labels in axes.values())


def _axes(group: Any, name: str) -> dict[str, Roster]:
    """The labels, if it has any, of each dimension that does not count draws."""
    axes = {}
    for dimension in (each for each in group[name].dimensions if each not in DRAW_AXES):
        # ArviZ numbers the entries of a dimension that it had to name itself.
        is_labelled = dimension in group.variables and not dimension.startswith(f"{name}_dim_")
        labels = group[dimension][:] if is_labelled else ()
        axes[dimension] = Roster(list(map(_text, labels)))
    return axes


def _text(label: Any) -> str:
    """Labels that were bytes are stored as arrays of characters."""
    return b"".join(label).decode(errors="replace") if np.ndim(label) else str(label)


def _draws(
    source: Location, group: Any, name: str, stated: AxisNames, pairs: Pairs
) -> LabelledDraws:
    axes = _axes(group, name)
    keys = {title: labels.positions for title, labels in axes.items()}
    who = find_axis(source, "individual", stated.individual, keys, pairs.individuals)
    if who is None or not axes[who].names:
        raise no_individuals(source, pairs)
    del keys[who]
    what = find_axis(source, "resource", stated.resource, keys, pairs.resources)
    named = [who, what] if what else [who]
    if spare := [title for title in axes if title not in named or not axes[title].names]:
        raise InputError(
            "the dimension {spare!r} does not name the resources",
            where=source,
            spare=spare[0],
        )
    for title in named:
        labels = axes[title]
        if twice := [n for at, n in enumerate(labels.names) if labels.positions[name_key(n)] != at]:
            raise InputError(
                "{twice!r} stands twice in the dimension {title!r}",
                where=source,
                twice=twice[0],
                title=title,
            )

    variable, sides = group[name], (axes[who], axes[what] if what else None)
    positions = [variable.dimensions.index(title) for title in named]
    values = np.moveaxis(np.asarray(variable, np.float64), positions, range(-len(named), 0))
    values = values.reshape(-1, np.prod(values.shape[-len(named) :]))
    used, pair_case = cases_in_use(source, pairs, *sides, np.arange(values.shape[1]))
    values = values[:, used]
    if not (is_finite := np.isfinite(values).all(axis=0)).all():
        whose = case_in_words(used[np.argmin(is_finite)], *sides)
        raise InputError("a draw for {whose} is NaN or infinite", where=source, whose=whose)
    return LabelledDraws(name, values, pair_case)
