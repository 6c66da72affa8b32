"""What an organiser does after the draw. The command, `Round` and the page all call these."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fairmatch.errors import InputError, WriteError
from fairmatch.notices import Joined, Notice
from fairmatch.rounds.amending.changes import Change
from fairmatch.rounds.amending.current import Current
from fairmatch.rounds.amending.ledger import Ledger, ProposedChanges
from fairmatch.rounds.folder import SENT
from fairmatch.rounds.results import damaged_files
from fairmatch.store.atomic import write_whole
from fairmatch.store.manifest import json_bytes


def amend(
    ledger: Ledger,
    changes: Sequence[Change],
    reason: str = "",
    is_confirmed: bool = False,
    follows: str | None = None,
) -> ProposedChanges:
    """Stores the changes, and writes `current/` anew.

    `follows` is that of the proposal to which she agreed, if she saw one.
    """
    with ledger.locked(follows):
        Current(ledger).require_nothing_dropped()
        proposal = ledger.propose(changes, reason)
        require_reason(proposal, reason)
        if proposal.needs_confirmation and not is_confirmed:
            raise InputError(
                "nothing was changed, as this needs your confirmation (confirm=True, or --confirm):"
                "\n{warnings}",
                plain="Nothing was changed, as this needs your confirmation:\n{warnings}",
                warnings=Joined(proposal.warnings, "\n"),
            )
        if not proposal.entries:
            return proposal
        ledger.store(proposal)
        try:
            with ledger.up_to_date():
                written = Current(ledger).write()
        except WriteError as error:  # The amendment stands, so she must not take it to have failed.
            behind = Notice(
                "The change is made, but its files are behind: {fault}.", fault=error.notice
            )
            return replace(proposal, file_warnings=[behind])
    edited = [
        Notice("Your edited {name} is kept as {kept}.", name=path.name, kept=kept.name)
        for path, kept in written.items()
        if kept
    ]
    return replace(proposal, file_warnings=edited)


def require_reason(proposal: ProposedChanges, reason: str) -> None:
    if proposal.needs_reason and not str(reason).strip():
        raise InputError(
            "a move by hand needs a reason (reason=, or --reason)",
            plain="A move by hand needs a reason.",
        )


def mark_letters_sent(ledger: Ledger, follows: str | None = None) -> int:
    """From now on, `current/` has letters only for further changes. Gives how many it had."""
    with ledger.locked(follows):
        current = Current(ledger)
        if ledger.entries and not current.is_up_to_date:
            current.write()
            raise InputError(
                "the letters in {folder} were behind, and have been written anew. Send those first",
                plain="The letters were behind, and have been written anew. Send those first.",
                folder=current.folder,
            )
        count = len(current.to_be_told)
        write_whole(ledger.round.folder / SENT, json_bytes({"follows": ledger.digest}))
        Current(ledger).write()
        return count


def mend_current(ledger: Ledger) -> dict[Path, Path | None]:
    """Writes `current/` if it is missing, behind or edited. Gives what `Current.write` gives."""
    with ledger.locked():
        current = Current(ledger)
        return (
            {} if current.is_up_to_date and not damaged_files(current.folder) else current.write()
        )
