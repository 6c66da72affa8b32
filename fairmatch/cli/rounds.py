"""`fairmatch round`: new, seal, solve, draw and run. Every message ends with the next command."""

import os
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from fairmatch.cli.arguments import as_text, seed_text, with_seed_joined
from fairmatch.errors import ConfigError, FairmatchError, StoreError
from fairmatch.lab.tracking.store import without_password
from fairmatch.rounds.folder import CONFIG, READ, RECORD, Round, Step
from fairmatch.rounds.outcome import Outcome
from fairmatch.rounds.seal import Seal
from fairmatch.store.atomic import is_vacant, whole_folder
from fairmatch.store.reading import StoredRun


def round_command(words: list[str]) -> None:
    options, keys = _parser().parse_known_args(with_seed_joined(words))
    if options.step == "new":
        _new(options.folder, keys, options.config_dir)
        return
    round_ = Round(options.folder)
    if keys:
        raise ConfigError(f"{keys[0]}: only `round new` takes keys; edit {round_.folder / CONFIG}")
    with round_.locked(), _naming_next_step(round_):
        if options.step == "seal":
            events = {"solve": options.solve_event, "draw": options.draw_event}
            _seal(round_, {step: as_text(event) for step, event in events.items() if event})
        elif options.step == "run":
            _run(round_)
        else:
            step = _solve if options.step == "solve" else _draw
            step(round_, seed_text(options.seed), public=True)
    print(round_.next_step())


def _parser() -> ArgumentParser:
    parser = ArgumentParser("fairmatch round", description="A real allocation, step by step.")
    steps = parser.add_subparsers(dest="step", required=True)
    purposes = {
        "new": "read the files named by KEY=VALUE, and write round.yaml",
        "seal": "fix the inputs and the rules, and print their digest",
        "solve": "make the lottery from the first seed, and print its digest",
        "draw": "draw the matching from the second seed, and write the results",
        "run": "do the remaining steps, with seeds that are not public",
    }
    commands = {
        name: steps.add_parser(name, help=text, description=text) for name, text in purposes.items()
    }
    for command in commands.values():
        command.add_argument("folder", metavar="DIR", type=Path)
    commands["new"].add_argument("--config-dir", action="append", default=[], help="plug-ins")
    for step in ("solve", "draw"):
        commands[step].add_argument("--seed", required=True, help="any text, exactly as announced")
        event = f"the public event that will give the seed of the {step}"
        commands["seal"].add_argument(f"--{step}-event", metavar="TEXT", help=event)
    return parser


@contextmanager
def _naming_next_step(round_: Round) -> Iterator[None]:
    try:
        yield
    except FairmatchError as error:
        if "Next: " not in str(error):
            error.args = (f"{error}\n{round_.next_step()}",)
        raise


def _new(folder: Path, words: list[str], plugins: list[str]) -> None:
    from fairmatch.cli.hydra_app import composer
    from fairmatch.cli.overrides import as_overrides
    from fairmatch.lab.cache import load_with_form
    from fairmatch.lab.job import check_market
    from fairmatch.lab.plan import plain_config
    from fairmatch.rounds.config import lacks_sigma, read_round_yaml, round_yaml, split_keys
    from fairmatch.store.specs import build

    if not is_vacant(folder):
        raise StoreError(f"{folder} exists already. Next: fairmatch round new ANOTHER-DIR ...")
    words = as_overrides(words)
    with composer(plugins) as app:
        choices, values = split_keys(words, app.groups())
        about_market = [word for word in words if word.lstrip("+").startswith("market.")]
        master = app.single([f"market={choices.get('market', 'files')}", *about_market])
        spec = plain_config(master)["market"]
        source = build(spec, "market")
    with whole_folder(folder, overwrite=False) as draft:
        market, _ = load_with_form(source, spec, draft / READ)
        check_market(market)
        text = round_yaml(market, choices, values, folder, plugins).encode()
        config, _ = read_round_yaml(text, folder.resolve())
        (draft / CONFIG).write_bytes(text)
    round_ = Round(folder)
    print(f"\nThe rules are in {folder / CONFIG}. Read them, and edit them if you wish.")
    if lacks_sigma(config, market):
        print("There are marks, so you must state gamma.sigma there; 0 takes them as exact.")
    print(f"{round_.next_step()}\nOr, with seeds that are not public: {round_.command('run')}")


def _seal(round_: Round, events: dict[str, str]) -> None:
    if not round_.is_done("seal"):
        from fairmatch.rounds.sealing import seal_round

        print(f"Sealed    {seal_round(round_, events)!r}")
    seal = _unchanged_seal(round_)
    if events and events != seal.terms.events:
        raise StoreError(f"{round_.folder} is sealed already, with other events")
    for step, event in seal.terms.events.items():
        print(f"The seed of the {step} is to come from: {event}")
    print(f"Publish this digest before the first seed is known: {seal.digest}")


def _solve(round_: Round, seed: str, public: bool) -> None:
    seal = _unchanged_seal(round_)
    if _is_due(round_, "solve", seed):
        from fairmatch.lab.job import run_single
        from fairmatch.lab.plan import Plan

        seal.make_plugins_importable()
        config = seal.run_config(seed)
        plan = Plan.of_config(
            seal.config(seal.folder) | {"seed": config["seed"]}, seal.terms.choices
        )
        if without_password(uri := os.environ.get("MLFLOW_TRACKING_URI", "")) == plan.tracking.uri:
            plan = replace(plan, tracking=replace(plan.tracking, uri=uri))  # No password is sealed.
        plan = replace(plan, config=config, parts=plan.parts | {"market": seal})
        step = Step(seal.digest, seed, public and seed != round_.private_seeds.get("solve"))
        run_single(plan, round_.path("solve"), {RECORD: step.to_bytes()})
    digest = StoredRun(round_.path("solve")).manifest.files["lottery.json"]
    print(f"Publish this digest of the lottery before the second seed is known: {digest}")


def _draw(round_: Round, seed: str, public: bool) -> None:
    from fairmatch.rounds.results import write_results

    seal = _unchanged_seal(round_)
    round_.require_done("solve")
    run, solve = StoredRun(round_.path("solve")), round_.step("solve")
    if solve.follows != seal.digest:
        raise StoreError(f"{run.folder} was not solved from this seal")
    due = _is_due(round_, "draw", seed)
    public = public and seed != round_.private_seeds.get("draw")
    draw = Step(run.manifest.files["lottery.json"], seed, public) if due else round_.step("draw")
    outcome = Outcome(seal, run, solve, draw)
    if due:
        write_results(outcome)
    folder, people = round_.path("draw"), len(outcome.places)
    print(
        f"Drawn     matching {outcome.number + 1:,} of {len(run.lottery):,}: "
        f"{outcome.loads.sum():,} of {people:,} are placed, "
        f"{(outcome.ranks == 1).sum():,} with a first choice.\n"
        f"Seeds     {outcome.seeds_sentence}\n"
        f"Results   {folder / 'results.csv'}, results.xlsx, and letters.csv for a mail merge\n"
        f"Publish   {folder / 'public.html'}"
    )


def _run(round_: Round) -> None:
    if not round_.is_done("seal"):
        _seal(round_, {})
    for name, event in _unchanged_seal(round_).terms.events.items():
        if not round_.is_done(name):
            raise StoreError(f"the seal promises that the seed of the {name} comes from: {event}")
    for name, step in (("solve", _solve), ("draw", _draw)):
        seed = round_.step(name).seed if round_.is_done(name) else round_.private_seed(name)
        step(round_, seed, public=False)


def _unchanged_seal(round_: Round) -> Seal:
    seal = Seal(round_)
    seal.require_intact()
    if not round_.is_done("draw"):
        seal.require_same_originals()
    return seal


def _is_due(round_: Round, name: str, seed: str) -> bool:
    """False where the step is done with this seed. Any other seed is refused."""
    if round_.is_done(name):
        if (used := round_.step(name).seed) != seed:
            raise StoreError(f"the {name} happens once, and was done with another seed, {used!r}")
        return False
    if round_.private_seeds.get(name, seed) != seed:
        raise StoreError(f"another seed is recorded for the {name}. Next: {round_.command('run')}")
    return True
