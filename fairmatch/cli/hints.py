"""The command that a round needs next, ready to paste into this system's shell."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fairmatch.errors import FairmatchError, shell_word
from fairmatch.notices import Notice
from fairmatch.rounds.folder import RoundFolder, is_round

_TAILS = {"new": " KEY=VALUE ...", "solve": " --seed TEXT", "draw": " --seed TEXT"}


def command_for(step: str, folder: Path) -> str:
    return f"fairmatch round {step} {shell_word(str(folder))}{_TAILS.get(step, '')}"


def next_command(folder: Path) -> str:
    if not is_round(folder):
        return f"Next: {command_for('new', folder)}"
    round_ = RoundFolder(folder)
    if round_.is_done("draw"):
        return f"Next: fairmatch verify {shell_word(str(folder))}"
    if round_.next_step is None:  # It was drawn, and its results have been lost.
        return f"Next: {command_for('results', folder)}"
    was_cut_short = round_.next_step in round_.private_seeds
    return f"Next: {command_for('run' if was_cut_short else round_.next_step, folder)}"


@contextmanager
def naming_next_step(folder: Path) -> Iterator[None]:
    try:
        yield
    except FairmatchError as error:
        error.reword(Notice("{fault}\n{hint}", fault=error.notice, hint=next_command(folder)))
        raise
