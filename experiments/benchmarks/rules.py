"""What rules cost a whole run, and what `policy=stable` costs each sample."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from experiments.benchmarks.harness import Row, race, require_agreement
from experiments.benchmarks.nations import admissions
from fairmatch import Gaussian, Market, parts, read_market, solve
from fairmatch.model.limits import Limits

_PUPILS, _SAMPLES = 5000, 256


def rows() -> Iterator[Row]:
    plain, ruled = _markets()
    run = partial(solve, gamma=Gaussian(5), phi=1, margin=parts.UnbiasedMargin())
    for objective in (parts.Merit(), parts.Satisfaction()):
        (ours, result), (theirs, _) = race(
            *(partial(run, market, objective=objective) for market in (ruled, plain)), rounds=3
        )
        require_agreement(result.metrics["phi_exact"] == 1, "fairness under rules")
        name = f"{_PUPILS:,}, {type(objective).__name__.lower()}"
        yield Row("a run with rules", name, "without", ours, theirs, 3, 1.5, at_most=True)
    few = partial(run, ruled, estimator=parts.MonteCarlo(_SAMPLES), audit=False)
    (ours, result), (theirs, _) = race(
        *(
            partial(few, objective=parts.Satisfaction(), policy=policy)
            for policy in (parts.Stable(), parts.Thompson())
        ),
        rounds=3,
    )
    require_agreement(result.metrics["priority_complaints"] == 0, "complaints under stable")
    each = ours / _SAMPLES, theirs / _SAMPLES
    yield Row("`policy=stable`, a sample", f"{_PUPILS:,}", "`thompson`", *each, at_most=True)


def _markets() -> tuple[Market, Market]:
    """Programmes share a limit in fours, every third reserves seats, and pairs have classes."""
    rng = np.random.default_rng(0)
    with TemporaryDirectory() as folder:
        admissions(Path(folder), _PUPILS)
        tables = [Path(folder, f"{name}.csv") for name in ("preferences", "merits", "capacities")]
        lists, seats = pd.read_csv(tables[0]), pd.read_csv(tables[2])
        school = seats.index // 4
        shared = {
            "limit": "school " + school.astype(str),
            "resource": seats["programme"],
            "max": seats.groupby(school)["seats"].transform("sum") * 9 // 10,
        }
        reserves = {"resource": seats["programme"], "group": "b", "reserve": seats["seats"] // 8}
        classes = lists.sample(frac=0.2, random_state=0).drop(columns="rank")
        ruled = read_market(
            *tables,
            groups={str(x): rng.choice(["a", "a", "b"]) for x in lists["pupil"].unique()},
            limits=pd.concat([pd.DataFrame(shared), pd.DataFrame(reserves)[::3]]),
            priorities=classes.assign(priority=rng.integers(1, 3, len(classes))),
        )
    seats_only = Limits.of_seats(ruled.resources, ruled.capacities, ruled.pair_resource)
    return replace(ruled, limits=seats_only), ruled
