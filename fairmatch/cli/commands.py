"""The commands that work on stored results. Each imports only what it uses, to start quickly."""

import secrets
import sys
from argparse import ArgumentParser
from pathlib import Path
from threading import Thread

from fairmatch.cli.arguments import as_text, as_typed, with_seed_joined
from fairmatch.cli.hints import command_for, next_command
from fairmatch.errors import ConfigError
from fairmatch.rounds.folder import RoundFolder, is_round


def draw(words: list[str]) -> None:
    parser = _parser("draw", "Draw one matching from a run's lottery, and print it as CSV.")
    parser.add_argument("--seed", help="any text; without it, one comes from the operating system")
    options = parser.parse_args(with_seed_joined(words))
    from fairmatch.model.lottery import require_seed, resources_of
    from fairmatch.store.spreadsheet import write_csv
    from fairmatch.store.stored_run import load_lottery

    if is_round(options.folder):
        raise ConfigError(
            "a round is drawn once: {command}", command=command_for("draw", options.folder)
        )
    lottery = load_lottery(options.folder)
    seed = secrets.token_hex(16) if options.seed is None else require_seed(as_text(options.seed))
    number = lottery.pick(seed) + 1
    record = f"seed: {seed}\nlottery: {lottery.digest}\nmatching: {number} of {len(lottery)}"
    print(record, file=sys.stderr)
    rows = ((x, y) for x, own in lottery.draw(seed).items() for y in resources_of(own) or [""])
    write_csv(sys.stdout, ("individual", "resource"), rows)


def verify(words: list[str]) -> None:
    parser = _parser("verify", "Recheck a run or a round from its folder alone.")
    parser.add_argument("--replay", action="store_true", help="also draw every sample again")
    _add_plugin_flags(parser)
    options = parser.parse_args(words)
    from fairmatch.rounds.seal import open_run
    from fairmatch.rounds.verification import findings
    from fairmatch.store.stored_run import NotChecked

    for line in findings(options.folder, options.replay, options.trust_plugins, options.config_dir):
        print(f"{'--' if isinstance(line, NotChecked) else 'ok'}  {line}")
    if is_round(options.folder) and not RoundFolder(options.folder).is_done("draw"):
        print(f"Verified so far. {next_command(options.folder)}")
    else:
        print(f"Verified. Lottery digest: {open_run(options.folder).digest}")


def rerun(words: list[str]) -> None:
    about = "Make a run again from what it stored, and say whether the lottery is the same."
    parser = ArgumentParser("fairmatch rerun", description=about)
    parser.add_argument("run", metavar="RUN", help="the folder or MLflow id of a run or a sweep")
    keys = "output=DIR keeps the result; tracking.uri=URI has the id; an input's key gives its path"
    parser.add_argument("keys", nargs="*", metavar="KEY=VALUE", help=keys)
    parser.add_argument(
        "--stored-market", action="store_true", help="do without its market's files"
    )
    _add_plugin_flags(parser)
    options = parser.parse_intermixed_args(words)
    from fairmatch.cli.overrides import as_values
    from fairmatch.cli.progress import terminal_progress
    from fairmatch.cli.rerun import rerun_all
    from fairmatch.lab.rerun import RerunOptions
    from fairmatch.running.recording import origin_here

    paths = as_values(options.keys)
    store, output = paths.pop("tracking.uri", None), paths.pop("output", None)
    origin = origin_here(as_typed(["rerun", *words]))
    flags = options.config_dir, options.trust_plugins, options.stored_market
    how = RerunOptions(origin, paths, *flags, progress=terminal_progress())
    rerun_all(options.run, store, output and Path(output).expanduser(), how)


def explain(words: list[str]) -> None:
    parser = _parser(
        "explain", "Tell one individual her outcome, her chances and her entitlements."
    )
    parser.add_argument(
        "name", help="as in the input; case, accents and the order of words do not matter"
    )
    if len(words) == 2 and words[1] not in ("-h", "--help"):  # A name may begin with a dash.
        words = ["--", *words]
    options = parser.parse_args(words)
    from fairmatch.cli.explain import explain_individual

    explain_individual(options.folder, as_text(options.name))


def report(words: list[str]) -> None:
    about = "Write one self-contained HTML page for a run or a sweep, or redraw a sweep's figure."
    parser = _parser("report", about)
    parser.add_argument("keys", nargs="*", metavar="figure.KEY=VALUE", help="such as figure.x=envy")
    parser.add_argument("-o", "--output", type=Path, help="the page; DIR/report.html by default")
    options = parser.parse_intermixed_args(words)
    from fairmatch.cli.overrides import as_values
    from fairmatch.reports.page import write_page
    from fairmatch.reports.sweep_files import comparison_with_keys, write_figure_and_tables
    from fairmatch.reports.sweep_index import Sweep, is_sweep
    from fairmatch.rounds.seal import open_run

    page = options.output or options.folder / "report.html"
    title, keys = options.folder.resolve().name, as_values(options.keys)
    if is_sweep(options.folder):
        write_page(
            comparison := comparison_with_keys(Sweep.read(options.folder), keys), page, title
        )
        # Asked only for a page elsewhere, it leaves the sweep's folder as it is.
        if keys or not options.output:
            for file in write_figure_and_tables(comparison, replace=bool(keys)):
                print(file)
        for warning in comparison.warnings():
            print(f"Warning: {warning}", file=sys.stderr)
    elif keys:
        raise ConfigError("{folder} is no sweep, so it takes no keys", folder=options.folder)
    else:
        write_page(open_run(options.folder), page, title)
    print(page)


def stress(words: list[str]) -> None:
    parser = _parser("stress", "Judge a stored lottery under other models of merit.")
    parser.add_argument("keys", nargs="*", metavar="KEY=A,B", help="such as gamma.sigma=2,5,10")
    _add_plugin_flags(parser)
    options = parser.parse_intermixed_args(words)
    from fairmatch.cli.overrides import as_overrides
    from fairmatch.cli.progress import terminal_progress
    from fairmatch.cli.runs import print_tracking
    from fairmatch.lab.stress import run_stress
    from fairmatch.reports.stress_report import stress_text
    from fairmatch.rounds.seal import open_run

    run, keys = open_run(options.folder), as_overrides(options.keys)
    plugins = options.config_dir, options.trust_plugins
    test = run_stress(run, keys, *plugins, terminal_progress())
    print(stress_text(run.market, test.shortfalls, test.settings))
    output = test.files[0].parent
    print(f"\nFiles     {output}: {', '.join(file.name for file in test.files)}")
    print_tracking(test.tracked, "run", test.tracked.fault, f"The result is safe in {output}")


def round(words: list[str]) -> None:
    from fairmatch.cli.rounds import round_command

    round_command(words)


def ui(words: list[str]) -> None:
    parser = ArgumentParser("fairmatch ui", description="Open the MLflow UI, on this machine only.")
    parser.add_argument("store", nargs="?", help="tracking.uri=URI, as given to the runs")
    parser.add_argument("--port", type=int, default=5000)
    options = parser.parse_args(words)
    from fairmatch.cli.ui import serve_mlflow

    serve_mlflow(options.store and options.store.removeprefix("tracking.uri="), options.port)


def generate_ratings(words: list[str]) -> None:
    from fairmatch.markets.generated_ratings import FULL_ROWS, generate

    about = "Write generated ratings in Libimseti's format, by default at its full size."
    parser = ArgumentParser("fairmatch generate-ratings", description=about)
    parser.add_argument("folder", metavar="DIR", type=Path, help="one that does not exist yet")
    parser.add_argument("--rows", type=int, default=FULL_ROWS)
    options = parser.parse_args(words)
    generate(options.folder, options.rows)


def serve(words: list[str]) -> None:
    parser = ArgumentParser("fairmatch serve", description="Run a round from a page in a browser.")
    about = "a round, new or begun; or a folder of rounds, by default the working folder"
    parser.add_argument("folder", metavar="DIR", nargs="?", type=Path, help=about)
    parser.add_argument("--port", type=int, default=0, help="by default, any that is free")
    options = parser.parse_args(words)
    import webbrowser

    from fairmatch.web.server import PageServer
    from fairmatch.web.tasks.compiler import compiling_in_background

    with PageServer(options.folder, options.port) as server, compiling_in_background():
        print(f"Open {server.address}")
        print("The address is the key to the page, so keep it to yourself.")
        print("Leave this window open while you work. Ctrl-C stops the page.", flush=True)
        if sys.stdout.isatty():
            Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        server.run()


def _parser(command: str, description: str) -> ArgumentParser:
    parser = ArgumentParser(f"fairmatch {command}", description=description)
    parser.add_argument("folder", metavar="DIR", type=Path, help="the folder of the result")
    return parser


def _add_plugin_flags(parser: ArgumentParser) -> None:
    own, trust = "a folder of your own plug-ins", "allow running code that the run names or stores"
    parser.add_argument("--config-dir", action="append", default=[], type=Path, help=own)
    parser.add_argument("--trust-plugins", action="store_true", help=trust)


_COMMANDS = serve, round, draw, verify, rerun, explain, report, stress, ui, generate_ratings
COMMANDS = {command.__name__.replace("_", "-"): command for command in _COMMANDS}
