"""What MLflow shows of a run beside its params and metrics: its origin and its description."""

from collections import defaultdict
from collections.abc import Iterable
from textwrap import indent

from fairmatch.reports.summary import certificate_lines
from fairmatch.store.origin import Origin
from fairmatch.store.stored_run import StoredRun

_DESCRIPTION = "mlflow.note.content"
# The first lines of these sections hold none of the users' names, which Markdown could misread.
_SECTIONS = "Market", "Utility", "Fairness", "Outcomes"


def origin_tags(origin: Origin | None) -> dict[str, object]:
    if origin is None:
        return {}
    tags: dict[str, object] = {"command": origin.command, "mlflow.source.name": "fairmatch"}
    if origin.git_commit:
        tags["mlflow.source.git.commit"] = origin.git_commit
        tags["mlflow.source.git.dirty"] = str(origin.git_dirty).lower()
    files = defaultdict(list)
    for file in origin.inputs:
        files[f"input.{file.key}"].append(f"{file.sha256}  {file.path}")
    return tags | {key: "\n".join(lines) for key, lines in files.items()}


def run_tags(run: StoredRun) -> dict[str, object]:
    """Its origin, the versions on which its numbers depend, and its description."""
    policy, gamma, margin = map(run.class_name, ("policy", "gamma", "margin"))
    sections = certificate_lines(run)
    lines = [
        f"**Method:** `{policy}` under `{gamma}` and `{margin}`; φ = {run.settings.phi:g} asked.",
        *(f"**{name}:** {sections[name][0]}" for name in _SECTIONS),
    ]
    versions = ", ".join(map(" ".join, run.manifest.libraries.items()))
    return origin_tags(run.origin) | {"libraries": versions} | description(lines, run.origin)


def description(lines: Iterable[str], origin: Origin | None) -> dict[str, object]:
    """The tag that MLflow shows as Markdown. The command is set as code, and so stays as typed."""
    command = [indent(origin.command, "    ")] if origin else []
    return {_DESCRIPTION: "\n\n".join(["  \n".join(lines), *command])}
