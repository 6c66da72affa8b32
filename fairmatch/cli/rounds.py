"""`fairmatch round`: the steps of a round. Every message ends with the next command."""

from argparse import ArgumentParser
from pathlib import Path
from typing import TYPE_CHECKING

from fairmatch.cli.arguments import as_text, with_seed_joined
from fairmatch.cli.hints import command_for, naming_next_step, next_command
from fairmatch.cli.progress import terminal_progress
from fairmatch.errors import ConfigError, FairmatchError
from fairmatch.model import texts_at
from fairmatch.model.lottery import require_seed
from fairmatch.notices import quoted
from fairmatch.reading.inspection import Inspection
from fairmatch.reading.showing import questions_for_round
from fairmatch.reports.market_account import market_account, table_accounts
from fairmatch.rounds import steps
from fairmatch.rounds.draw import Draw
from fairmatch.rounds.folder import CONFIG, STEPS, WEIGHTS, RoundFolder
from fairmatch.rounds.seal import Seal, open_run
from fairmatch.running.job import Job

if TYPE_CHECKING:
    from fairmatch.rounds.config import RoundConfig


def round_command(words: list[str]) -> None:
    if words[:1] == ["amend"]:
        from fairmatch.cli.amend import amend_command  # Late: the steps need none of it.

        amend_command(words[1:])
        return
    options, keys = _parser().parse_known_args(with_seed_joined(words))
    step, folder = options.step, options.folder
    if step == "new":
        _new(folder, keys, options.config_dir)
        return
    if keys:
        raise ConfigError(
            "{key}: only `round new` takes keys; edit {path}", key=keys[0], path=folder / CONFIG
        )
    seed = require_seed(as_text(options.seed)) if "seed" in options else None
    with naming_next_step(folder):
        round_ = RoundFolder(folder)
        if step == "check":
            _check(round_)
            return
        if step == "results":
            _print_mended(steps.results(round_))
            print(next_command(folder))
            return
        events = {name: as_text(vars(options).get(f"{name}_event", "")) for name in STEPS}
        shows_seal = step == "seal" or not round_.is_done("seal")
        for done in steps.take(round_, step, seed, events, terminal_progress()):
            if isinstance(done, Draw):
                _print_draw(done)
            elif not isinstance(done, Seal):
                _print_lottery(folder, done)
            elif shows_seal:
                _print_seal(done)
    print(next_command(folder))


def _parser() -> ArgumentParser:
    parser = ArgumentParser("fairmatch round", description="A real allocation, step by step.")
    subparsers = parser.add_subparsers(dest="step", required=True)
    purposes = {
        "new": "read the files named by KEY=VALUE, and write round.yaml",
        "check": "show how the files are read under round.yaml as it is now",
        "seal": "fix the inputs and the rules, and print their digest",
        "solve": "make the lottery from the first seed, and print its digest",
        "draw": "draw the matching from the second seed, and write the results",
        "run": "do the remaining steps, with seeds that are not public",
        "results": "write lost or edited results again, from the stored seed",
        "amend": "after the draw: withdrawals, late comers, other seats and moves by hand",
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

    inspection, config = create_round(folder, {"hydra.searchpath": plugins} | as_values(words))
    try:
        _print_draft(folder, inspection, config)
    except FairmatchError as error:  # The round is written, so that nothing need be typed again.
        print(f"\n{error}\nMend that in {folder / CONFIG}.\nNext: {command_for('check', folder)}")


def _check(round_: RoundFolder) -> None:
    from fairmatch.engine.solvers.feasibility import require_feasible_rules
    from fairmatch.rounds.config import RoundConfig
    from fairmatch.rounds.inputs import inspect_inputs

    folder = round_.folder
    if round_.is_done("seal"):
        seal = Seal(round_)
        print(*market_account(Inspection((seal.load(), seal.form))), next_command(folder), sep="\n")
        return
    config = RoundConfig.of(folder)
    inspection = inspect_inputs(config, folder)
    if not inspection.questions:
        if inspection.market is None:  # The error that follows may come of a wrong reading.
            print(*table_accounts(inspection), sep="\n\n", flush=True)
        require_feasible_rules(inspection.settled()[0])
    _print_draft(folder, inspection, config)


def _print_draft(folder: Path, inspection: Inspection, config: "RoundConfig") -> None:
    from fairmatch.rounds.defaults import REASONS
    from fairmatch.rounds.inputs import inspect_fit

    print(*table_accounts(inspection), *market_account(inspection), sep="\n\n", flush=True)
    if inspection.market and not inspection.questions:
        for paragraph in inspect_fit(config, folder, inspection.market):
            print(f"\n{paragraph}")
    print(f"\nThe rules are in {folder / CONFIG}. Read them, and edit them if you wish.")
    if inspection.market and config.lacks_sigma(inspection.market):
        print("There are marks, so you must state gamma.sigma there; 0 takes them as exact.")
    if config.resolved["gamma"].get("shrink"):
        print(f"The rules set gamma.shrink to true: {REASONS['gamma.shrink']}")
    has_several_places = inspection.market and inspection.market.has_several_places
    if has_several_places and config.choices.get("baseline") == "individual_proposing":
        print("The strongest takes all her places first. To go in turns, use the baseline draft.")
    if inspection.all_questions:
        print(questions_for_round(CONFIG, inspection.all_questions))
        print(f"Next: {command_for('check', folder)}")
    else:
        print(next_command(folder))
        print(f"Or, with seeds that are not public: {command_for('run', folder)}")


def _print_seal(seal: Seal) -> None:
    print(f"Sealed    {seal.folder} holds a copy of the inputs and the rules.")
    for step, event in seal.terms.events.items():
        print(f"The seed of the {step} is to come from: {event}")
    print(f"Publish this digest before the first seed is known: {seal.digest}")


def _print_lottery(folder: Path, job: Job | None) -> None:
    """There is no `job` if the round was solved before."""
    from fairmatch.cli.runs import print_job  # Late: it brings Hydra and the sweeps.

    if job:
        print_job(job)
    digest = open_run(folder).digest
    print(f"Publish this digest of the lottery before the second seed is known: {digest}")
    if (weights := folder / WEIGHTS).exists():
        print(f"Publish {weights} with it. It names nobody, and lets anyone repeat the draw.")


def _print_draw(draw: Draw) -> None:
    folder, market, totals = draw.seal.round.path("draw"), draw.run.market, draw.totals
    in_all = f", in {totals.given:,.0f} places" * market.has_several_places
    print(
        f"Drawn     matching {draw.number + 1:,} of {len(draw.run.lottery):,}: "
        f"{totals.placed:,.0f} of {market.shape[0]:,} are placed{in_all}, "
        f"{totals.with_first_choice:,.0f} with a first choice."
    )
    if market.has_several_places:
        print(f"          {totals.short_of_places:,.0f} have fewer places than their maximum.")
    for slot, count in totals.without_slot.items():
        print(f"          {count:,.0f} have no place in the slot {slot}.")
    if draw.closed is not None:
        print(f"Closed    {quoted(texts_at(market.resources, draw.closed)) or 'None'}.")
    print(f"Seeds     {draw.seeds_sentence}")
    print(f"Results   {folder / 'results.xlsx'}, with waiting lists, and letters for a mail merge")
    if (printable := folder / "letters.html").exists():
        print(f"          {printable}, to print them")
    print(f"          {folder / 'results.csv'}, waiting.csv and letters.csv, for programs")
    print(f"Publish   {folder / 'public.html'}" + f" and {WEIGHTS}" * (folder / WEIGHTS).exists())
    print(f"Changes   {command_for('amend', draw.seal.round.folder)} --help")


def _print_mended(written: dict[Path, Path | None]) -> None:
    for path, kept in written.items():
        print(f"Written   {path}" + (f"; what stood there is now {kept.name}" if kept else ""))
    if not written:
        print("The results are whole, so nothing was written.")
