"""Where MLflow's UI opens: on the latest sweep, with its keys and its figure's metrics.

MLflow keeps a shared view as JSON in a tag of the experiment, and opens it by the tag's last word.
The fields are those of its `ExperimentPageUIState` and `ExperimentPageSearchFacetsState`.
"""

import json
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fairmatch.running.tracking.runs import LAYOUT_TAG, PARENT_TAG, SWEEP_TAG

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

_VIEW_TAG, _VIEW_PARAMETER = "mlflow.sharedViewState.", "viewStateShareKey"


class Layout(NamedTuple):
    """What a view shows. A sweep's parent run has its own as a tag, once it has ended."""

    keys: list[str]
    metrics: Sequence[str] = ("utility", "phi_certified", "worst_share", "first_choice")
    x: str = "phi"
    """The key or the metric that the charts have along x."""


def landing_pages(client: "MlflowClient") -> tuple[str, str | None]:
    """From the server's root, the address of the table of runs, and that of its charts if any."""
    from mlflow.exceptions import MlflowException

    experiments = [experiment.experiment_id for experiment in client.search_experiments()]
    query = f"tags.`{SWEEP_TAG}` != ''"
    sweeps = client.search_runs(experiments, query, order_by=["attributes.end_time DESC"])
    # A resumed sweep keeps its start time, so the latest is the last to end, or a running one.
    sweep = max(sweeps, key=lambda run: run.info.end_time or run.info.start_time, default=None)
    latest = sweep or next(iter(client.search_runs(experiments, max_results=1)), None)
    page = f"/#/experiments/{latest.info.experiment_id}/runs" if latest else "/#/experiments"
    page += "?workflowType=machine_learning"  # Or MLflow opens its pages for generative AI.
    if not (latest and _has_shared_views()):
        return page, None
    name = f"fairmatch-{sweep.info.run_id if sweep else 'runs'}"
    try:
        client.set_experiment_tag(
            latest.info.experiment_id, _VIEW_TAG + name, json.dumps(_view(sweep))
        )
    except MlflowException:  # The store is read-only.
        return page, None
    table = f"{page}&{_VIEW_PARAMETER}={name}"
    return table, f"{table}&compareRunsMode=CHART"


def _has_shared_views() -> bool:
    """Whether the installed UI has the tag and the parameter of shared views, which are no API."""
    scripts = Path(str(files("mlflow"))).glob("server/js/build/static/js/main.*.js")
    source = b"".join(script.read_bytes() for script in scripts)
    return _VIEW_TAG.encode() in source and _VIEW_PARAMETER.encode() in source


def _layout_of(sweep: "Run | None") -> Layout:
    if sweep is None:
        return Layout(["market", "gamma", "policy", "phi"])
    if LAYOUT_TAG in sweep.data.tags:
        return Layout(**json.loads(sweep.data.tags[LAYOUT_TAG]))
    keys = [name.removeprefix("sweep.") for name in sweep.data.params]
    return Layout(keys, x="phi" if "phi" in keys or not keys else keys[0])


def _view(sweep: "Run | None") -> dict[str, Any]:
    keys, metrics, x = _layout_of(sweep)
    columns = [*(f"params.`{key}`" for key in keys), *(f"metrics.`{name}`" for name in metrics)]
    charts = [
        {
            "uuid": f"fairmatch-{metric}",
            "metricSectionId": "fairmatch",
            "type": "SCATTER",
            "xaxis": {"key": x, "type": "METRIC" if x in metrics else "PARAM"},
            "yaxis": {"key": metric, "type": "METRIC"},
        }
        for metric in metrics
        if metric != x
    ]
    return {
        "searchFilter": f"tags.`{PARENT_TAG}` = '{sweep.info.run_id}'" if sweep else "",
        # Sorted by date, a sweep's runs would be folded away under their parent.
        "orderByKey": "tags.`mlflow.runName`" if sweep else "attributes.start_time",
        "orderByAsc": bool(sweep),
        "selectedColumns": columns,
        "columnOrder": columns,
        "runsHiddenMode": "SHOW_ALL",
        "compareRunCharts": charts,
        "compareRunSections": [
            {"uuid": "fairmatch", "name": "The figure's metrics", "display": True, "columns": 2}
        ],
        "isAccordionReordered": True,
    }
