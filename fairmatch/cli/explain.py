"""`fairmatch explain`: one individual's letter, if there is one, and then the detail."""

import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path

from fairmatch.reports.explanation import Explanation, explanation
from fairmatch.reports.finding import NameIndex
from fairmatch.reports.language import chance_in_words
from fairmatch.rounds.account import Accounts
from fairmatch.rounds.draw import Draw
from fairmatch.rounds.folder import RoundFolder
from fairmatch.rounds.seal import Seal, open_run

_WIDTH = 88


def explain_individual(folder: Path, name: str) -> None:
    run = open_run(folder)
    x = NameIndex(run.market.individuals).one(name)
    round_ = RoundFolder(run.round_folder) if run.round_folder else None
    if not (round_ and round_.is_drawn):
        _print_detail(explanation(run, x, Seal(round_).form if round_ else None))
        return
    accounts = Accounts(draw := Draw.of(round_, run))
    account = accounts.of(x)
    print(account.name, _as_letter(account.text), sep="\n\n", end="\n\n")
    if rows := [(str(c.rank), c.resource, str(chance_in_words(c.chance))) for c in account.rows]:
        print(_aligned([("rank", "choice", "chance"), *rows]), end="\n\n")
    if accounts.caveat:
        print(_wrapped(str(accounts.caveat)), end="\n\n")
    print("For auditors", end="\n\n")
    _print_detail(explanation(run, x, draw.seal.form))


def _print_detail(detail: Explanation) -> None:
    table = [_aligned(detail.table)] if detail.table else []
    print(_wrapped(detail.lead), *table, *map(_wrapped, detail.closing), sep="\n\n")


def _as_letter(text: str) -> str:
    """Wrapped only on a terminal, so that a program gets the letter just as it was sent."""
    return "\n".join(map(_wrapped, text.split("\n"))) if sys.stdout.isatty() else text


def _wrapped(paragraph: str) -> str:
    return textwrap.fill(paragraph, _WIDTH, break_long_words=False, break_on_hyphens=False)


def _aligned(rows: Sequence[tuple[str, ...]]) -> str:
    """Figures go to the right, and the names of the second column to the left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    cells = [f"{{:{'<' if at == 1 else '>'}{max(width, 1)}}}" for at, width in enumerate(widths)]
    return "\n".join("  ".join(cells).format(*row).rstrip() for row in rows)
