"""A drawn round with its amendments replayed. It works out what a new one would do."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import zip_longest
from threading import RLock
from typing import NamedTuple

from fairmatch.errors import DamagedFileError, FairmatchError, InputError, OutdatedError
from fairmatch.notices import Notice
from fairmatch.rounds.amending.allocation import Places
from fairmatch.rounds.amending.by_hand import Move
from fairmatch.rounds.amending.chain import Amendment, amendments_in, first_digest
from fairmatch.rounds.amending.changes import Change, SetSeats, Stay, Undo, Withdraw
from fairmatch.rounds.amending.late_choices import Add, ChooseAgain
from fairmatch.rounds.amending.seating import (
    BrokenRule,
    StepUp,
    broken_rules,
    fill_free_seats,
    take_step,
)
from fairmatch.rounds.amending.start import allocation_at_draw
from fairmatch.rounds.draw import Draw
from fairmatch.rounds.folder import AMENDMENTS, ORDER
from fairmatch.rounds.waiting import order_bytes
from fairmatch.store.atomic import write_whole

KINDS = {kind.KIND: kind for kind in (Withdraw, Add, ChooseAgain, SetSeats, Stay, Move, Undo)}
Changed = dict[str, tuple[Places | None, Places | None]]
"""By name, someone's places before and after. None where she took no part."""


class MovedPlace(NamedTuple):
    individual: str
    before: str | None
    after: str | None


@dataclass(frozen=True)
class Entry:
    """An amendment that has been applied."""

    amendment: Amendment
    change: Change
    in_words: Notice
    journal_span: range
    """The part of the allocation's journal that it wrote, which an undo reverses."""
    changed: Changed
    changed_directly: Changed
    """By the change itself, before any free seat was filled."""


@dataclass(frozen=True)
class ProposedChanges:
    """What some changes would do, one after the other."""

    follows: str
    entries: list[Entry]
    moves: list[MovedPlace]
    warnings: list[Notice]
    file_warnings: Sequence[Notice] = ()
    """Once it is stored: what to know of the files in `current/`."""

    @property
    def needs_reason(self) -> bool:
        return any(isinstance(entry.change, Move) for entry in self.entries)

    @property
    def needs_confirmation(self) -> bool:
        """Whether it breaks a rule by hand, or takes a place from someone who has not asked."""
        return any(
            (isinstance(entry.change, Move) and entry.amendment.warnings)
            or (isinstance(entry.change, SetSeats) and entry.changed_directly)
            for entry in self.entries
        )


class Ledger:
    """Threads may share one, as long as each reads it only within `up_to_date`.

    Args:
        draw: The round's.
        rechecks_steps: Whether a replay fills the free seats anew, and requires the stored steps.
            Otherwise it takes those steps as they stand, which is much quicker.
    """

    def __init__(self, draw: Draw, rechecks_steps: bool = False) -> None:
        draw.seal.require_intact()
        self.draw, self.round, self._rechecks_steps = draw, draw.seal.round, rechecks_steps
        self.path = self.round.folder / AMENDMENTS
        order = draw.sample_order() if draw.order is None else draw.order
        self._order = order_bytes(order)
        self._first_digest = first_digest(draw.run.digest, self._order, draw.steps["draw"].seed)
        self.allocation = allocation_at_draw(draw, order)
        self.entries: list[Entry] = []
        self._replayed, self._lock = b"", RLock()

    @property
    def digests(self) -> list[str]:
        """That of the draw with its waiting lists, and then that of each amendment."""
        return [self._first_digest, *(entry.amendment.digest for entry in self.entries)]

    @property
    def digest(self) -> str:
        """The latest, which stands for the whole chain."""
        return self.entries[-1].amendment.digest if self.entries else self._first_digest

    @contextmanager
    def up_to_date(self) -> Iterator["Ledger"]:
        """Replays whatever was stored since it last looked, and keeps other threads out."""
        with self._lock:
            content = self.path.read_bytes() if self.path.exists() else b""
            if not content.startswith(self._replayed):
                self._go_back(0)
                self._replayed = b""
            known = len(self.entries)
            try:
                new = content[len(self._replayed) :]
                for amendment in amendments_in(new, self.path, self.digest, known):
                    self._replay(amendment)
            except BaseException:
                self._go_back(known)
                raise
            self._replayed = content
            yield self

    @contextmanager
    def locked(self, follows: str | None = None) -> Iterator[None]:
        """Holds the round for a change to its files.

        `follows` is the digest at which the change was decided. After any other, it is refused.
        """
        with self.round.locked(), self.up_to_date():
            if follows not in (None, self.digest):
                raise OutdatedError(
                    "The places were changed elsewhere, perhaps in another tab, so this was not "
                    "done. Look them over as they are now, and try again."
                )
            yield

    def propose(self, changes: Sequence[Change], reason: str = "") -> ProposedChanges:
        """Tries the changes one after the other, and then puts all back as it was."""
        with self.up_to_date():
            follows, known, start = self.digest, len(self.entries), self.allocation.journal_length
            before, warnings = broken_rules(self.allocation), []
            try:
                for change in changes:
                    warnings += self._make(change.checked(self.allocation), str(reason).strip())
                moves = self.moves(self.allocation.changed_since(start))
                return ProposedChanges(
                    follows, self.entries[known:], moves, warnings + self._newly_broken(before)
                )
            finally:
                self._go_back(known)

    def store(self, proposal: ProposedChanges) -> None:
        """All its amendments or none, as the file is replaced at once. It needs `locked`."""
        self.store_order()
        new = b"".join(entry.amendment.to_bytes() for entry in proposal.entries)
        write_whole(self.path, self._replayed + new)

    def store_order(self) -> None:
        """A round that an earlier release drew has none until now."""
        if not (path := self.round.folder / ORDER).exists():
            write_whole(path, self._order)

    def in_force(self, since: int = 0) -> list[Entry]:
        """The entries after the first `since`. An undo and the entry it took back cancel out."""
        kept: list[Entry] = []
        for entry in self.entries[since:]:
            if isinstance(entry.change, Undo) and kept and not isinstance(kept[-1].change, Undo):
                kept.pop()
            else:
                kept.append(entry)
        return kept

    def moves(self, changed: Changed) -> list[MovedPlace]:
        """A row for each place that was lost, gained, or exchanged for another."""

        def names(places: Places | None, but: Places | None) -> list[str]:
            return [
                self.allocation.resources[y] for y in sorted(set(places or ()) - set(but or ()))
            ]

        return [
            MovedPlace(name, lost, gained)
            for name, (before, after) in changed.items()
            for lost, gained in zip_longest(names(before, after), names(after, before))
        ]

    def _make(self, change: Change, reason: str) -> list[Notice]:
        """Applies a new change. Gives its warnings about people."""
        allocation, start = self.allocation, self.allocation.journal_length
        before = broken_rules(allocation)
        in_words, warnings = self._apply(change)
        directly, steps = allocation.changed_since(start), self._fill_free_seats(change)
        if isinstance(change, Add) and not allocation.places_of(change.name):
            warnings.append(
                Notice("Nothing is free for {name}, who can only wait.", name=change.name)
            )
        amendment = Amendment(
            follows=self.digest,
            time=datetime.now(UTC).isoformat(timespec="seconds"),
            kind=change.KIND,
            arguments=vars(change),
            reason=reason,
            steps=steps,
            warnings=list(map(str, warnings + self._newly_broken(before))),
        )
        self._enter(amendment, change, in_words, start, directly)
        return warnings

    def _replay(self, amendment: Amendment) -> None:
        allocation, start = self.allocation, self.allocation.journal_length
        try:
            change = KINDS[amendment.kind](**amendment.arguments)
            is_right = not self._rechecks_steps or change.checked(allocation) == change
            in_words, _ = self._apply(change)
            directly = allocation.changed_since(start)
            if self._rechecks_steps:
                is_right = is_right and self._fill_free_seats(change) == amendment.steps
            else:
                self._take_steps(amendment)
        except (FairmatchError, LookupError, ValueError, TypeError, AssertionError):
            is_right = False
        if not is_right:
            raise DamagedFileError(
                "{path}: amendment {number} is not what the waiting lists and the rules give",
                path=self.path,
                number=len(self.entries) + 1,
            )
        self._enter(amendment, change, in_words, start, directly)

    def _apply(self, change: Change) -> tuple[Notice, list[Notice]]:
        """Gives the change in words, and its warnings."""
        if not isinstance(change, Undo):
            return change.in_words(), change.apply(self.allocation)
        if not (entries := self.in_force()):
            raise InputError(
                "there is no amendment to take back", plain="There is no change to take back."
            )
        self.allocation.take_back(entries[-1].journal_span.start, entries[-1].journal_span.stop)
        return Notice("This is taken back: {change}", change=entries[-1].in_words), []

    def _fill_free_seats(self, change: Change) -> list[list[str | None]]:
        """Gives the steps by name. An undo has none, as it restores all just as it was."""
        resources = self.allocation.resources
        steps = [] if isinstance(change, Undo) else fill_free_seats(self.allocation)
        return [
            [name, None if leaves is None else resources[leaves], resources[takes]]
            for name, leaves, takes in steps
        ]

    def _take_steps(self, amendment: Amendment) -> None:
        number = self.allocation.resources.index
        for name, leaves, takes in amendment.steps:
            left = None if leaves is None else number(leaves)
            take_step(self.allocation, StepUp(str(name), left, number(takes)))

    def _enter(
        self, amendment: Amendment, change: Change, in_words: Notice, start: int, directly: Changed
    ) -> None:
        journal_span, changed = (
            range(start, self.allocation.journal_length),
            self.allocation.changed_since(start),
        )
        self.entries.append(Entry(amendment, change, in_words, journal_span, changed, directly))

    def _newly_broken(self, before: dict[tuple[str, int], BrokenRule]) -> list[Notice]:
        now = broken_rules(self.allocation).items()
        return [rule.notice for key, rule in now if key not in before or rule.by > before[key].by]

    def _go_back(self, entries: int) -> None:
        """Forgets all but the first so many entries, and puts the allocation back to match."""
        del self.entries[entries:]
        self.allocation.go_back(self.entries[-1].journal_span.stop if self.entries else 0)
