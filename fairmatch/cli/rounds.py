"""`fairmatch round`: new, seal, solve, draw and run. Every message ends with the next command."""

from argparse import ArgumentParser
from pathlib import Path

from fairmatch.cli.arguments import as_text, seed_text, with_seed_joined
from fairmatch.cli.hints import command_for, naming_next_step, next_command
from fairmatch.cli.progress import terminal_progress
from fairmatch.cli.runs import print_job
from fairmatch.errors import ConfigError
from fairmatch.reports.market_account import market_account
from fairmatch.rounds import steps
from fairmatch.rounds.folder import CONFIG, RoundFolder
from fairmatch.rounds.seal import open_run


def round_command(words: list[str]) -> None:
    options, keys = _parser().parse_known_args(with_seed_joined(words))
    step, folder = options.step, options.folder
    if step == "new":
        _new(folder, keys, options.config_dir)
        return
    if keys:
        raise ConfigError(f"{keys[0]}: only `round new` takes keys; edit {folder / CONFIG}")
    seed = seed_text(options.seed) if "seed" in options else None
    with naming_next_step(folder):
        round_ = RoundFolder(folder)
        if step == "seal":
            _seal(round_, as_text(options.solve_event), as_text(options.draw_event))
        if step == "run" and not round_.is_done("seal"):
            _seal(round_)
        if step in ("solve", "run"):
            _solve(round_, seed)
        if step in ("draw", "run"):
            _draw(round_, seed)
    print(next_command(folder))


def _parser() -> ArgumentParser:
    parser = ArgumentParser("fairmatch round", description="A real allocation, step by step.")
    subparsers = parser.add_subparsers(dest="step", required=True)
    purposes = {
        "new": "read the files named by KEY=VALUE, and write round.yaml",
        "seal": "fix the inputs and the rules, and print their digest",
        "solve": "make the lottery from the first seed, and print its digest",
        "draw": "draw the matching from the second seed, and write the results",
        "run": "do the remaining steps, with seeds that are not public",
    }
    commands: dict[str, ArgumentParser] = {}
    for name, purpose in purposes.items():
        commands[name] = subparsers.add_parser(name, help=purpose, description=purpose)
        commands[name].add_argument("folder", metavar="DIR", type=Path)
    commands["new"].add_argument("--config-dir", action="append", default=[], help="plug-ins")
    for step in ("solve", "draw"):
        commands[step].add_argument("--seed", required=True, help="any text, exactly as announced")
        event = f"the public event that will give the seed of the {step}"
        commands["seal"].add_argument(f"--{step}-event", metavar="TEXT", default="", help=event)
    return parser


def _new(folder: Path, words: list[str], plugins: list[str]) -> None:
    from fairmatch.cli.overrides import as_values  # Late: the later steps need no Hydra.
    from fairmatch.rounds.creating import create_round

    market, config = create_round(folder, {"hydra.searchpath": plugins} | as_values(words))
    print(market_account(market))
    print(f"\nThe rules are in {folder / CONFIG}. Read them, and edit them if you wish.")
    if config.lacks_sigma(market):
        print("There are marks, so you must state gamma.sigma there; 0 takes them as exact.")
    print(next_command(folder))
    print(f"Or, with seeds that are not public: {command_for('run', folder)}")


def _seal(round_: RoundFolder, *events: str) -> None:
    seal = steps.seal(round_, *events)
    print(f"Sealed    {seal.folder} holds a copy of the inputs and the rules.")
    for step, event in seal.terms.events.items():
        print(f"The seed of the {step} is to come from: {event}")
    print(f"Publish this digest before the first seed is known: {seal.digest}")


def _solve(round_: RoundFolder, seed: str | None) -> None:
    if job := steps.solve(round_, seed, terminal_progress()):
        print_job(job)
    digest = open_run(round_.folder).digest
    print(f"Publish this digest of the lottery before the second seed is known: {digest}")


def _draw(round_: RoundFolder, seed: str | None) -> None:
    draw, folder = steps.draw(round_, seed), round_.path("draw")
    print(
        f"Drawn     matching {draw.number + 1:,} of {len(draw.run.lottery):,}: "
        f"{draw.loads.sum():,} of {len(draw.places):,} are placed, "
        f"{(draw.ranks == 1).sum():,} with a first choice.\n"
        f"Seeds     {draw.seeds_sentence}\n"
        f"Results   {folder / 'results.xlsx'}, with letters for a mail merge\n"
        f"          {folder / 'results.csv'} and letters.csv, for programs\n"
        f"Publish   {folder / 'public.html'}"
    )
