"""A new round with the files, corrections and rules of another, and nothing of its draw."""

import shutil
from pathlib import Path

from fairmatch.rounds.config import RoundConfig, files_read
from fairmatch.rounds.folder import CONFIG
from fairmatch.store.atomic import whole_folder


def copy_round(folder: Path, copy: Path) -> None:
    """The two must lie side by side, so that a path to a file outside the round still holds."""
    config, folder = RoundConfig.of(folder), folder.resolve()
    paths = [folder / CONFIG, *files_read(config, folder)]
    with whole_folder(copy) as draft:
        for path in (path for path in paths if path.is_file() and path.is_relative_to(folder)):
            (target := draft / path.relative_to(folder)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)
