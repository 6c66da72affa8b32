"""`fairmatch round amend`: it shows who would move, and changes nothing until she agrees."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path

from fairmatch.cli.arguments import as_text
from fairmatch.cli.hints import command_for
from fairmatch.errors import InputError
from fairmatch.rounds.amending import steps
from fairmatch.rounds.amending.by_hand import Move
from fairmatch.rounds.amending.changes import Change, SetSeats, Stay, Undo, Withdraw
from fairmatch.rounds.amending.current import Current
from fairmatch.rounds.amending.late_choices import Add
from fairmatch.rounds.amending.later_export import differences
from fairmatch.rounds.amending.ledger import Ledger, MovedPlace, ProposedChanges
from fairmatch.rounds.draw import Draw
from fairmatch.rounds.folder import RoundFolder


def amend_command(words: list[str]) -> None:
    options = _parser().parse_args(words)
    ledger = Ledger(Draw.of(RoundFolder(options.folder)))
    if options.action == "show":
        steps.mend_current(ledger)
        _print_history(ledger)
    elif options.action == "sent":
        print(f"Letters marked as sent: {steps.mark_letters_sent(ledger):,}.")
    elif not _amend(ledger, options):
        print("Nothing was changed.")
        return
    _print_state(ledger)


def _parser() -> ArgumentParser:
    parser = ArgumentParser("fairmatch round amend", description="Changes after the draw.")
    parser.add_argument("folder", metavar="DIR", type=Path)
    actions = parser.add_subparsers(dest="action", required=True)

    def action(name: str, purpose: str, *arguments: str) -> ArgumentParser:
        own = actions.add_parser(name, help=purpose, description=purpose)
        for argument in arguments:
            own.add_argument(argument, metavar=argument.upper(), type=as_text)
        return own

    def change(name: str, purpose: str, *arguments: str) -> ArgumentParser:
        own = action(name, purpose, *arguments)
        own.add_argument("--reason", default="", type=as_text, help="stored, and not published")
        own.add_argument("--dry-run", action="store_true", help="only show who would move")
        own.add_argument("--yes", action="store_true", help="agree without being asked")
        own.add_argument(
            "--confirm",
            action="store_true",
            help="the same, even if that breaks a rule or takes a place away",
        )
        return own

    withdraw = change("withdraw", "she leaves, and her seats go down the lists", "name")
    withdraw.add_argument(
        "resource", metavar="RESOURCE", nargs="?", type=as_text, help="give up only this place"
    )
    add = change("add", "a late comer takes the best that is free, and joins the lists", "name")
    add.add_argument("choices", metavar="CHOICE", nargs="*", type=as_text, help="from the best")
    add.add_argument(
        "--groups", nargs="*", type=as_text, help="needed where a limit counts a group"
    )
    add.add_argument("--places", type=int, help="the most that she may get")
    add.add_argument("--size", type=int, default=1, help="the seats that she takes")
    add.add_argument(
        "--column",
        nargs=2,
        action="append",
        default=[],
        type=as_text,
        metavar=("HEADER", "TEXT"),
        help="her cell in another column of the form, such as an address",
    )
    seats = change("seats", "set a resource's seats; 0 cancels it", "resource")
    seats.add_argument("seats", metavar="N", type=int)
    change("stay", "she keeps what she has, and leaves the lists", "name")
    move = change("move", "give her a place by hand; it needs --reason", "name", "resource")
    move.add_argument("--instead-of", metavar="RESOURCE", type=as_text, help="the place she leaves")
    move.add_argument("--swap-with", metavar="NAME", type=as_text, help="who gets that place")
    change("undo", "take back the last amendment that is still in force")
    export = change("export", "amend for all who are gone, changed or new in a later export")
    export.add_argument("files", metavar="FILE", type=Path, nargs="+")
    action("sent", "mark the letters in current/ as sent")
    action("show", "list the amendments, and bring current/ up to date")
    return parser


def _changes(ledger: Ledger, options: Namespace) -> Sequence[Change]:
    match options.action:
        case "withdraw":
            return [Withdraw(options.name, options.resource)]
        case "add":
            stated = options.groups, options.places, options.size, dict(options.column)
            return [Add(options.name, options.choices, *stated)]
        case "seats":
            return [SetSeats(options.resource, options.seats)]
        case "stay":
            return [Stay(options.name)]
        case "move":
            return [Move(options.name, options.resource, options.instead_of, options.swap_with)]
        case "undo":
            return [Undo()]
    found = differences(ledger, options.files)
    print(found.in_words)
    _print_warnings(found.left_alone)
    return found.changes


def _amend(ledger: Ledger, options: Namespace) -> bool:
    """Gives whether anything was changed."""
    if not (changes := _changes(ledger, options)):
        return False
    proposal = ledger.propose(changes, options.reason)
    print(*(entry.in_words for entry in proposal.entries), sep="\n")
    _print_moves(proposal.moves)
    _print_warnings(proposal.warnings)
    if options.dry_run:
        return False
    steps.require_reason(proposal, options.reason)
    is_asked = not (options.yes or options.confirm)
    if is_asked and not _agrees(proposal):
        return False
    done = steps.amend(
        ledger, changes, options.reason, is_asked or options.confirm, proposal.follows
    )
    _print_warnings(done.file_warnings)
    return True


def _agrees(proposal: ProposedChanges) -> bool:
    try:
        answer = input(
            "Do that all the same? [y/N] " if proposal.needs_confirmation else "Do that? [y/N] "
        )
    except EOFError:
        print()
        flag = "--confirm" if proposal.needs_confirmation else "--yes"
        raise InputError(
            "nothing was changed, as no answer came. To agree, add {flag}", flag=flag
        ) from None
    return answer.strip().lower() in ("y", "yes")


def _print_moves(moves: Sequence[MovedPlace]) -> None:
    width = max((len(move.individual) for move in moves), default=0)
    for name, before, after in moves:
        print(f"  {name:<{width}}  {before or '(no place)'} -> {after or '(no place)'}")
    if not moves:
        print("  Nobody's place changes.")


def _print_warnings(warnings: Iterable[object]) -> None:
    for warning in warnings:
        print(f"Warning   {warning}")


def _print_history(ledger: Ledger) -> None:
    with ledger.up_to_date():
        for number, entry in enumerate(ledger.entries, 1):
            reason = entry.amendment.reason
            print(
                f"{number}. {entry.amendment.time}  {entry.in_words}"
                + f" ({reason})" * bool(reason)
            )
            _print_moves(ledger.moves(entry.changed))
        _print_warnings(Current(ledger).warnings)


def _print_state(ledger: Ledger) -> None:
    with ledger.up_to_date():
        current = Current(ledger)
        print(f"Amendments since the draw: {len(ledger.entries):,}. Digest: {ledger.digest}")
        print(f"Current   {current.folder} has the places, the waiting lists and the public page.")
        if count := len(current.to_be_told):
            sent = command_for("amend", ledger.round.folder)
            print(f"Letters   {count:,} to send. Once they are sent: {sent} sent")
