"""A round from Python."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fairmatch.model import Market
from fairmatch.model.lottery import require_seed
from fairmatch.reading.inspection import Inspection
from fairmatch.rounds import steps
from fairmatch.rounds.account import Account, Accounts
from fairmatch.rounds.config import RoundConfig
from fairmatch.rounds.creating import create_round
from fairmatch.rounds.draw import Draw
from fairmatch.rounds.folder import RoundFolder
from fairmatch.rounds.inputs import inspect_inputs
from fairmatch.rounds.seal import Seal, open_run
from fairmatch.running.job import Job

if TYPE_CHECKING:
    import pandas as pd


class Round:
    """One real allocation, kept in a folder: the same one that `fairmatch round` works on.

    It is sealed, solved and drawn, each once. Repeating a step with the same seed gives the same
    answer, and another seed is refused. Nothing is printed, and threads may share a round.

    Args:
        folder: The folder of a round that exists. `Round.create` begins one.

    >>> lists = {"Ada": ["north", "south"], "Ben": ["south"]}
    >>> spring = Round.create("spring", {"market": {"preferences": lists}})
    >>> seal_digest = spring.seal()
    >>> lottery_digest = spring.solve("4 8 15")
    >>> Round("spring").draw("16 23 42")
      individual resource  rank
    0        Ada    north     1
    1        Ben    south     1
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).expanduser()
        self._round = RoundFolder(self.folder)
        self._tracking_faults: list[str] = []

    @classmethod
    def create(cls, folder: str | os.PathLike[str], config: Mapping[str, Any]) -> "Round":
        """Read the market, and write `round.yaml`: `config` over the defaults for that market.

        Where the files do not show what they mean, the round begins with `questions`.

        Args:
            folder: A folder that is empty, or does not exist yet.
            config: Nested as in `round.yaml`, with paths from the working folder. Keys may be
                dotted, and a group may name its option: `{"gamma": "ranking", "gamma.sigma": 5}`.
                `hydra.searchpath` lists folders of plug-ins.
        """
        create_round(Path(folder).expanduser(), config)
        return cls(folder)

    def seal(self, solve_event: str | None = None, draw_event: str | None = None) -> str:
        """Fix the inputs and the rules. Gives the digest to publish before any seed is known.

        Args:
            solve_event: The public event that will give the seed of the solve.
            draw_event: The one that will give the seed of the draw.
        """
        return steps.seal(self._round, solve_event, draw_event).digest

    def solve(self, seed: str) -> str:
        """Make the lottery from `seed`, any text. Gives the digest to publish before the draw."""
        self._take("solve", require_seed(seed))
        return open_run(self.folder).digest

    def draw(self, seed: str) -> "pd.DataFrame":
        """Draw the matching from `seed`, any text, and write the results.

        Gives the rows of `results.csv`: `individual`, `resource`, `rank`, and the form's other
        columns. `resource` and `rank` are missing for someone who got no place. With several
        places there is a row for each.
        """
        return steps.draw(self._round, require_seed(seed)).placement.frame()

    def run(self) -> "pd.DataFrame":
        """Do the steps that remain, with seeds that are not public. Gives what `draw` gives."""
        return self._take("run").placement.frame()

    def account(self, name: str) -> Account:
        """What one individual got, and why. Its `text` is her letter, and `choices` a frame.

        Args:
            name: As in the input. Case, accents and the order of its words do not matter.

        >>> lists = {"Ada": ["north", "south"], "Ben": ["north"]}
        >>> market = {"preferences": lists, "forbidden": {"Ada": "north"}}
        >>> results = (spring := Round.create("spring", {"market": market})).run()
        >>> spring.account("ada").choices["reason"].tolist()
        ['A rule of the organisers had forbidden it for you.', '']
        """
        return self._accounts.of(self._accounts.draw.placement.names.one(str(name)))

    @property
    def next_step(self) -> str | None:
        """One of "seal", "solve" and "draw"; None once the round is drawn."""
        return self._round.next_step

    @property
    def market(self) -> Market:
        """The sealed market; before sealing, it is read afresh. Its `notes` describe the files.

        While there are `questions`, it is the market that the likeliest answers give.
        """
        if self._round.is_done("seal"):
            return Seal(self._round).load()
        inspection = self._inspect()
        return inspection.market or inspection.settled()[0]

    @property
    def questions(self) -> list[str]:
        """What the files leave open. Answer each under `market.reading` in `round.yaml` to seal."""
        return (
            []
            if self._round.is_done("seal")
            else [str(q.notice) for q in self._inspect().questions]
        )

    @property
    def metrics(self) -> dict[str, float]:
        """The metrics of the solved lottery."""
        return open_run(self.folder).metrics

    @property
    def warnings(self) -> list[str]:
        """What to know before trusting the solved lottery, and any failure to log it to MLflow."""
        return [*open_run(self.folder).certificate["warnings"], *self._tracking_faults]

    def __repr__(self) -> str:
        return f"Round({str(self.folder)!r})"

    @cached_property
    def _accounts(self) -> Accounts:
        return Accounts(Draw.of(self._round))

    def _inspect(self) -> Inspection:
        return inspect_inputs(RoundConfig.of(self.folder), self.folder)

    def _take(self, command: str, seed: str | None = None) -> Any:
        """Takes the steps of a command, and gives what the last of them gives."""
        for done in steps.take(self._round, command, seed):
            if isinstance(done, Job) and done.tracked.fault:
                self._tracking_faults.append(done.tracked.fault)
        return done
