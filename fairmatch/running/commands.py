"""The commands that work on stored results. Each imports only what it uses, to start quickly."""

import secrets
import sys
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path

from fairmatch.running.arguments import as_text, seed_text, with_seed_joined


def draw(words: list[str]) -> None:
    parser = _parser("draw", "Draw one matching from a run's lottery, and print it as CSV.")
    parser.add_argument("--seed", help="any text; without it, one comes from the operating system")
    options = parser.parse_args(with_seed_joined(words))
    from fairmatch.store.reading import load_lottery
    from fairmatch.store.spreadsheet import write_csv

    lottery = load_lottery(options.folder)
    seed = secrets.token_hex(16) if options.seed is None else seed_text(options.seed)
    number = lottery.pick(seed) + 1
    record = f"seed: {seed}\nlottery: {lottery.digest}\nmatching: {number} of {len(lottery)}"
    print(record, file=sys.stderr)
    write_csv(sys.stdout, ("individual", "resource"), lottery.draw(seed).items())


def verify(words: list[str]) -> None:
    parser = _parser("verify", "Recheck a run from its folder alone.")
    parser.add_argument("--replay", action="store_true", help="also draw every sample again")
    parser.add_argument(
        "--trust-plugins", action="store_true", help="let a replay run code that the folder names"
    )
    options = parser.parse_args(words)
    from fairmatch.store.manifest import Manifest
    from fairmatch.store.verification import verify as recheck

    for line in recheck(options.folder, replay=options.replay, trust_plugins=options.trust_plugins):
        print(f"ok  {line}")
    print(f"Verified. Lottery digest: {Manifest.read(options.folder).files['lottery.json']}")


def explain(words: list[str]) -> None:
    parser = _parser("explain", "Tell one individual her entitlements and her chances.")
    parser.add_argument("name", help="as in the input; letter case and spacing do not matter")
    if len(words) == 2 and words[1] not in ("-h", "--help"):  # A name may begin with a dash.
        words = ["--", *words]
    options = parser.parse_args(words)
    from fairmatch.reports.explanation import explanation
    from fairmatch.store.reading import StoredRun

    print(explanation(StoredRun(options.folder), as_text(options.name)))


def report(words: list[str]) -> None:
    parser = _parser("report", "Write one self-contained HTML page for a run or a sweep.")
    parser.add_argument("-o", "--output", type=Path, help="the page; DIR/report.html by default")
    options = parser.parse_args(words)
    from fairmatch.reports.page import write_page

    page = options.output or options.folder / "report.html"
    write_page(options.folder, page)
    print(page)


def ui(words: list[str]) -> None:
    parser = ArgumentParser("fairmatch ui", description="Open the MLflow UI, on this machine only.")
    parser.add_argument("store", nargs="?", help="tracking.uri=URI, as given to the runs")
    parser.add_argument("--port", type=int, default=5000)
    options = parser.parse_args(words)
    from fairmatch.tracking.ui import serve

    serve(options.store and options.store.removeprefix("tracking.uri="), options.port)


def _parser(command: str, description: str) -> ArgumentParser:
    parser = ArgumentParser(f"fairmatch {command}", description=description)
    parser.add_argument("folder", metavar="DIR", type=Path, help="the folder of the result")
    return parser


COMMANDS: dict[str, Callable[[list[str]], None]] = {
    command.__name__: command for command in (draw, verify, explain, report, ui)
}
