"""What an executor must offer."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol

from fairmatch.engine.progress import Advance
from fairmatch.engine.roles import Abilities

Work = Callable[[Any, Iterable[int], Advance], Any]
"""Draws some blocks, and tells how many samples it has drawn as it goes."""


class Executor(Protocol):
    def gather(
        self, work: Work, shared: Any, blocks: range, threads: int | None, advance: Advance
    ) -> Iterable[Any]:
        """The results of calls to `work` that between them take each block once.

        `shared` is large, and the same in many calls. `threads` is what the user asked for, if any.
        """


@dataclass(frozen=True)
class ExecutorAbilities(Abilities):
    cores: Callable[[int | None], int] | None = None
    """Given the threads that the user asked for, how many blocks it draws at once."""
