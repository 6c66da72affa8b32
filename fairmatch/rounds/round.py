"""A round from Python."""

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fairmatch.model import Market
from fairmatch.model.lottery import require_seed
from fairmatch.reading.inspection import Inspection
from fairmatch.rounds import steps
from fairmatch.rounds.account import Account, Accounts
from fairmatch.rounds.amending import steps as amending
from fairmatch.rounds.amending.by_hand import Move
from fairmatch.rounds.amending.changes import Change, SetSeats, Stay, Undo, Withdraw
from fairmatch.rounds.amending.current import Current
from fairmatch.rounds.amending.late_choices import Add
from fairmatch.rounds.amending.later_export import differences
from fairmatch.rounds.amending.ledger import Ledger, MovedPlace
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
    answer, and another seed is refused. After the draw it can be amended. Nothing is printed, and
    threads may share a round.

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

    def withdraw(
        self, name: str, resource: str | None = None, *, reason: str = "", dry_run: bool = False
    ) -> "pd.DataFrame":
        """After the draw: she leaves, and each seat of hers goes down its waiting list.

        Like every amendment, it gives the moves: `individual`, `before` and `after`, of which
        one is missing where there is no place. The frame's `attrs["warnings"]` has any warnings.

        Args:
            name: As for `account`.
            resource: With this, she gives up only that place, and has one fewer.
            reason: It is stored with the amendment, and not published.
            dry_run: Whether to give the moves, and change nothing.

        >>> lists = {"Ada": ["north"], "Ben": ["north", "south"]}
        >>> market = {"preferences": lists, "fixed": {"Ada": "north"}}
        >>> results = (spring := Round.create("spring", {"market": market})).run()
        >>> spring.withdraw("Ada", reason="moved away").fillna("-")
          individual before  after
        0        Ada  north      -
        1        Ben  south  north
        """
        return self._amend([Withdraw(name, resource)], reason, dry_run)

    def add(
        self,
        name: str,
        choices: Sequence[str | Sequence[str]],
        *,
        groups: Sequence[str] | None = None,
        places: int | None = None,
        size: int = 1,
        columns: Mapping[str, str] | None = None,
        reason: str = "",
        dry_run: bool = False,
    ) -> "pd.DataFrame":
        """A late comer takes the best that is free, and joins the lists behind all others.

        Args:
            name: A new one, or that of someone who withdrew.
            choices: From the best. Those that she likes equally share an inner list.
            groups: Hers. Where a limit counts a group they must be given, if only as `[]`.
            places: The most that she may get. By default, as many as most others.
            size: The seats that she takes.
            columns: Her cells in the form's other columns, such as an address, by header.
            reason: As for `withdraw`.
            dry_run: Likewise.
        """
        change = Add(name, choices, groups, places, size, dict(columns or {}))
        return self._amend([change], reason, dry_run)

    def set_seats(
        self,
        resource: str,
        n: int,
        *,
        confirm: bool = False,
        reason: str = "",
        dry_run: bool = False,
    ) -> "pd.DataFrame":
        """More seats are filled from the list. With fewer, the last in line go to what is free.

        Args:
            resource: Its name.
            n: Its seats from now on; 0 cancels it.
            confirm: It is refused without this if anyone would lose a place.
            reason: As for `withdraw`.
            dry_run: Likewise.
        """
        return self._amend([SetSeats(resource, n)], reason, dry_run, confirm)

    def stay(self, name: str, *, reason: str = "", dry_run: bool = False) -> "pd.DataFrame":
        """She keeps what she has, and leaves the waiting lists, with any team of hers.

        Args:
            name: As for `account`.
            reason: As for `withdraw`.
            dry_run: Likewise.
        """
        return self._amend([Stay(name)], reason, dry_run)

    def move(
        self,
        name: str,
        resource: str,
        *,
        instead_of: str | None = None,
        swap_with: str | None = None,
        confirm: bool = False,
        reason: str = "",
        dry_run: bool = False,
    ) -> "pd.DataFrame":
        """Gives her a place by hand, outside the guarantee. No waiting list takes her from it.

        Args:
            name: As for `account`.
            resource: Where she goes.
            instead_of: With several places, the one that she leaves, unless a clash shows which.
            swap_with: Someone at `resource`, who gets the place that she leaves.
            confirm: It is refused without this if it breaks a rule. The error names each.
            reason: A move needs one.
            dry_run: As for `withdraw`.
        """
        return self._amend([Move(name, resource, instead_of, swap_with)], reason, dry_run, confirm)

    def undo(self, *, reason: str = "", dry_run: bool = False) -> "pd.DataFrame":
        """A further amendment, which takes back the last that is still in force.

        Args:
            reason: As for `withdraw`.
            dry_run: Likewise.
        """
        return self._amend([Undo()], reason, dry_run)

    def amend_from(self, export: Any, *, reason: str = "", dry_run: bool = False) -> "pd.DataFrame":
        """Amends the round for all who are gone, changed or new in a later export of the form.

        The moves' `attrs["amendments"]` has a sentence on each.

        Args:
            export: A file like that of the sealed preferences, or a table as `read_market` takes.
            reason: As for `withdraw`.
            dry_run: Likewise.
        """
        found = differences(self._ledger, export)
        moves = self._amend(found.changes, reason, dry_run)
        moves.attrs["warnings"] += map(str, found.left_alone)
        return moves

    def mark_letters_sent(self) -> None:
        """From now on, `current/` has letters only for those whose places change again."""
        amending.mark_letters_sent(self._ledger)

    @property
    def current(self) -> "pd.DataFrame":
        """As `draw` gives, after all amendments: with late comers, and without those who left."""
        with self._ledger.up_to_date() as ledger:
            return Current(ledger).placement.frame()

    @property
    def waiting(self) -> "pd.DataFrame":
        """The waiting lists as they stand: `resource`, `position` from 1, and `individual`."""
        import pandas as pd  # Late: the command line has no use for it.

        with self._ledger.up_to_date() as ledger:
            columns = Current(ledger).placement.waiting_columns
        return pd.DataFrame(columns).astype({"position": "int64"})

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
        """What to know before trusting the solved lottery, and any failure to log it to MLflow.

        After amendments, also each number of seats and each limit that does not hold.
        """
        found = [*open_run(self.folder).certificate["warnings"], *self._tracking_faults]
        if self._round.is_amended:
            with self._ledger.up_to_date() as ledger:
                found += map(str, Current(ledger).warnings)
        return found

    def __repr__(self) -> str:
        return f"Round({str(self.folder)!r})"

    @cached_property
    def _accounts(self) -> Accounts:
        return Accounts(Draw.of(self._round))

    @cached_property
    def _ledger(self) -> Ledger:
        return Ledger(Draw.of(self._round))

    def _amend(
        self, changes: Sequence[Change], reason: str, dry_run: bool, confirm: bool = False
    ) -> "pd.DataFrame":
        import pandas as pd  # Late: the command line has no use for it.

        if dry_run:
            proposal = self._ledger.propose(changes, reason)
        else:
            proposal = amending.amend(self._ledger, changes, reason, confirm)
        moves = pd.DataFrame(proposal.moves, columns=MovedPlace._fields)
        moves.attrs["amendments"] = [str(entry.in_words) for entry in proposal.entries]
        moves.attrs["warnings"] = list(map(str, (*proposal.warnings, *proposal.file_warnings)))
        return moves

    def _inspect(self) -> Inspection:
        return inspect_inputs(RoundConfig.of(self.folder), self.folder)

    def _take(self, command: str, seed: str | None = None) -> Any:
        """Takes the steps of a command, and gives what the last of them gives."""
        for done in steps.take(self._round, command, seed):
            if isinstance(done, Job) and done.tracked.fault:
                self._tracking_faults.append(done.tracked.fault)
        return done
