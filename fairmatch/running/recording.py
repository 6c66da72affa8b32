"""Records where a run comes from, so that it can be rerun. Inputs are digested, never copied."""

import os
import platform
import subprocess
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import distributions
from pathlib import Path

from fairmatch.engine.roles import ROLES
from fairmatch.engine.user_code import (
    defining_modules,
    module_sources,
    source_archive,
    source_digests,
    users_modules,
)
from fairmatch.markets.protocol import SourceAbilities
from fairmatch.running.plan import Plan, possible_paths
from fairmatch.running.tracking.store import without_password
from fairmatch.store.manifest import digest_of
from fairmatch.store.origin import ORIGIN, PLUGINS, InputFile, Origin
from fairmatch.store.specs import foreign_targets, locate


def origin_here(command: str) -> Origin:
    """What all the runs of one command share."""
    # Reversed, so that of two versions on the path, the one that is imported stays.
    found = reversed([library.metadata for library in distributions()])
    installed = {about["Name"]: about["Version"] for about in found if about and "Name" in about}
    libraries = {"Python": platform.python_version(), **dict(sorted(installed.items()))}
    return Origin(without_password(command), str(Path.cwd()), *_git_state(), libraries)


def origin_files(origin: Origin, plan: Plan) -> dict[str, bytes]:
    """For the folder of one run: its origin, and the source of its plug-ins if it has any."""
    sources = plugin_sources(plan)
    own = replace(
        origin,
        choices=plan.part_choices,
        inputs=list(_inputs(plan)),
        plugins=source_digests(sources),
    )
    return {ORIGIN: own.to_bytes(), **({PLUGINS: source_archive(sources)} if sources else {})}


def plugin_sources(plan: Plan) -> dict[str, tuple[Path, bytes]]:
    """The file and the source of each of the user's own modules that a run needs."""
    named = foreign_targets([plan.config[role] for role in ROLES])  # A part may hold a model.
    code = [*map(type, plan.parts.values()), *(locate(target, "a plug-in") for target in named)]
    return module_sources(users_modules(name for each in code for name in defining_modules(each)))


def _inputs(plan: Plan) -> Iterator[InputFile]:
    """Each file that a key names, and each that the market reads from a folder that one names."""
    read = (SourceAbilities.of(plan.parts["market"]).files or list)()
    for key, written in possible_paths({role: plan.config[role] for role in ROLES}):
        named = Path(os.path.expanduser(written))  # noqa: PTH111
        for path in [named, *(file for file in read if written and file.parent == named)]:
            if os.path.isfile(path):  # noqa: PTH113  # Unlike Path.is_file, it takes any text.
                yield InputFile(key, path.as_posix(), digest_of(path))


def _git_state() -> tuple[str | None, bool | None]:
    """The working folder's commit, and whether it is dirty. Untracked outputs do not count."""
    command = "git --no-optional-locks status --porcelain=v2 --branch --untracked-files=no"
    try:
        lines = subprocess.run(command.split(), capture_output=True, check=True).stdout.splitlines()
    except (OSError, subprocess.CalledProcessError):  # There is no Git, or no repository.
        return None, None
    commit = lines[0].removeprefix(b"# branch.oid ").decode()
    is_dirty = any(not line.startswith(b"#") for line in lines)
    return (None, None) if commit == "(initial)" else (commit, is_dirty)
