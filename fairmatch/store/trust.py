"""Which of the code that a stored run names may be run. Its folder may come from anyone."""

import re
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from fairmatch.engine.user_code import importing_from, require_plugin_folders
from fairmatch.errors import StoreError
from fairmatch.store.specs import untrusted_targets
from fairmatch.store.stored_run import StoredRun

_IF_STORED = "run it only if you trust it, with --trust-plugins"
_IF_NOT_STORED = "give its --config-dir; or, if it is installed and trusted, --trust-plugins"


def importing_code(
    run: StoredRun, roles: Sequence[str], is_trusted: bool, folders: Sequence[Path]
) -> AbstractContextManager[None]:
    """A block in which these parts of the run can be built.

    Their code comes from the user's own folders, or else from the stored copies, if trusted.
    """
    require_plugin_folders(folders)
    if not is_trusted:
        require_trusted_code(run, roles, _IF_STORED if run.plugins else _IF_NOT_STORED, folders)
    return importing_from([*folders, *(run.plugins if is_trusted else ())])


def require_trusted_code(
    run: StoredRun, roles: Sequence[str], remedy: str, folders: Sequence[Path] = ()
) -> None:
    """Refuses any code but fairmatch's, scikit-learn's models, and that in these folders."""
    for target in untrusted_targets([run.spec(role) for role in roles]):
        if not any(_is_in(folder, target) for folder in folders):
            raise StoreError(
                "{path} names code from outside fairmatch, {target}; {remedy}",
                path=run.folder / "config.yaml",
                target=target,
                remedy=remedy,
            )


def _is_in(folder: Path, target: str) -> bool:
    """Whether the target is `module.Name` for a module in the folder; `module.os.system` is not."""
    *module, _ = re.split(r"\W", target)
    files = folder / f"{'/'.join(module)}.py", folder.joinpath(*module, "__init__.py")
    return bool(module) and all(module) and any(file.is_file() for file in files)
