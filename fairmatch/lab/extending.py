"""A sweep that is run into the folder of an earlier one keeps the earlier rows.

Rows that were made under other values must not pass for repeats. So a key that no command swept
becomes a column too, once two commands have set it differently.
"""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from fairmatch.engine.roles import ROLES
from fairmatch.errors import DamagedFileError
from fairmatch.lab.axes import merged_axes
from fairmatch.reports.figure_keys import Axes
from fairmatch.reports.sweep_index import SWEEP_INDEX, JobRecord, Sweep, as_cell
from fairmatch.store.manifest import MANIFEST
from fairmatch.store.specs import Spec, flattened


def stated_values(config: Spec, choices: dict[str, str]) -> Axes:
    """Each key that may change a result, with its one value as written, such as `${seed}`."""
    values = {role: choices.get(role) for role in ROLES} | flattened(config)
    are_incidental = "executor", "estimator.threads"
    return {key: [value] for key, value in values.items() if not key.startswith(are_incidental)}


def earlier_sweep(folder: Path) -> Sweep:
    """What the folder holds that can be kept: the finished runs that are still there."""
    with suppress(DamagedFileError):  # It is about to be written again.
        if (folder / SWEEP_INDEX).is_file():
            sweep = Sweep.read(folder)
            finished = (job for job in sweep.outcomes if job.folder)
            jobs = [job for job in finished if (folder / str(job.folder) / MANIFEST).exists()]
            return replace(sweep, outcomes=jobs)
    return Sweep(folder, "", [], {}, [])


def _all_stated(earlier: Sweep, stated: Axes) -> Axes:
    """Each key's distinct values, over all the commands so far."""
    found = {key: list(values) for key, values in earlier.stated.items()}
    for key, [value] in stated.items():
        if value not in found.setdefault(key, []):
            found[key].append(value)
    return found


def extended_axes(earlier: Sweep, axes: Axes, stated: Axes) -> Axes:
    """Before the jobs run: the keys and values that the table may have, with the earlier rows."""
    if not earlier.outcomes:
        return axes
    swept, fixed = merged_axes(earlier.axes, axes), _all_stated(earlier, stated)
    columns = {key: values for key, values in fixed.items() if key in swept or len(values) > 1}
    return merged_axes(swept, columns)


def extended(earlier: Sweep, new: Sweep) -> Sweep:
    """Both sweeps' rows. Where both have one for the same values, the new one counts."""
    stated = _all_stated(earlier, new.stated)
    varied = [key for key, values in stated.items() if len(values) > 1]
    keys = list(dict.fromkeys([*earlier.keys, *new.keys, *varied]))
    old = [job for job in earlier.outcomes if job.folder not in new.runs]
    jobs = {}
    for sweep, own in ((earlier, old), (new, new.outcomes)):
        for job in own:
            values = {key: _value(sweep, job, key) for key in keys}
            jobs[tuple(values.values())] = replace(job, values=values)
    rows = list(jobs.values())
    if all(job.error or job.folder in new.runs for job in rows):
        return replace(new, stated=stated)
    keys = [key for key in keys if key in new.keys or _tells_apart(rows, key)]
    rows = [replace(job, values={key: job.values[key] for key in keys}) for job in rows]
    return replace(new, keys=keys, outcomes=rows, stated=stated)


def _value(sweep: Sweep, job: JobRecord, key: str) -> Any:
    """The job's value of any key: as it was swept, or else as its run stored it."""
    if key in job.values:
        return job.values[key]
    if not job.folder:  # It failed, and so stored no config.
        return as_cell(sweep.stated.get(key, [None])[-1])
    run = sweep.runs[job.folder]
    if run.origin and key in run.origin.choices:
        return run.origin.choices[key]
    values = flattened(run.config)
    if f"{key}._target_" in values:  # No option was chosen, or an earlier release did not say.
        return run.class_name(key) if key in ROLES else values[f"{key}._target_"]
    # Of several studies, each has its keys under its own name.
    in_studies = {re.sub(r"^study\.\w+\.", "study.", name): values[name] for name in values}
    return as_cell(values.get(key, in_studies.get(key)))


def _tells_apart(jobs: list[JobRecord], key: str) -> bool:
    """Whether the key needs a column, as the rows differ in it.

    `gamma.sigma`, say, needs none if it only varies with `gamma`, which has one already.
    """
    part = key.partition(".")[0] if "." in key else ""
    pairs = {(job.values.get(part), job.values[key]) for job in jobs}
    return len(pairs) > len({option for option, _ in pairs})
