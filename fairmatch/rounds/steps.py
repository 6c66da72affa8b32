"""Seal, solve and draw. Each happens once: repeating it gives the same, or is refused.

A seed of None stands for one that is not public, and is taken from the operating system.
"""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from fairmatch.engine.progress import Progress, no_progress
from fairmatch.engine.user_code import importing_from
from fairmatch.errors import StoreError
from fairmatch.rounds.draw import Draw
from fairmatch.rounds.folder import RECORD, STEPS, RoundFolder, Step
from fairmatch.rounds.seal import Seal
from fairmatch.running.job import Job, run_once
from fairmatch.running.plan import Plan
from fairmatch.running.tracking.store import without_password


def take(
    round_: RoundFolder,
    command: str,
    seed: str | None = None,
    events: Mapping[str, str | None] = {},
    progress: Progress = no_progress,
    begin: Callable[[str], object] = lambda step: None,
) -> Iterator[Seal | Job | Draw | None]:
    """Takes the step `command`, or for "run" all in turn, and yields what each gives.

    `events` are for the seal, by the step whose seed each is to give. `begin` hears of each step
    before it is taken.
    """
    job = None
    for step in STEPS if command == "run" else [command]:
        begin(step)
        if step == "seal":
            yield seal(round_, events.get("solve"), events.get("draw"), progress)
        elif step == "solve":
            yield (job := solve(round_, seed, progress))
        else:
            yield draw(round_, seed, job)


def seal(
    round_: RoundFolder,
    solve_event: str | None = None,
    draw_event: str | None = None,
    progress: Progress = no_progress,
) -> Seal:
    events = {step: str(e) for step, e in (("solve", solve_event), ("draw", draw_event)) if e}
    with round_.locked():
        if not round_.is_done("seal"):
            from fairmatch.rounds.sealing import seal_round  # Late: only this step needs Hydra.

            seal_round(round_, events, progress)
        sealed = _unchanged_seal(round_)
    if events and events != sealed.terms.events:
        raise StoreError("{folder} is sealed already, with other events", folder=round_.folder)
    return sealed


def solve(round_: RoundFolder, seed: str | None, progress: Progress = no_progress) -> Job | None:
    """Makes the lottery from the sealed market. Gives None where that was done before."""
    with round_.locked():
        sealed = _unchanged_seal(round_)
        step = _record_of_step(sealed, "solve", sealed.digest, seed)
        if round_.is_done("solve"):
            return None
        config = sealed.run_config(step.seed)
        with importing_from(sealed.plugins):
            here = sealed.config(sealed.folder) | {"seed": config["seed"]}
            plan = Plan.of(here, sealed.terms.choices)
            uri = os.environ.get("MLFLOW_TRACKING_URI", "")
            if without_password(uri) == plan.tracking.uri:  # No password is sealed.
                plan = replace(plan, tracking=replace(plan.tracking, uri=uri))
            plan = replace(plan, config=config, parts=plan.parts | {"market": sealed})
            return run_once(plan, round_.path("solve"), progress, {RECORD: step.to_bytes()})


def draw(round_: RoundFolder, seed: str | None, job: Job | None = None) -> Draw:
    """`job` is what `solve` gave, if that was just now."""
    with round_.locked():
        sealed = _unchanged_seal(round_)
        run, solved = sealed.open_run(), round_.step("solve")
        if solved.follows != sealed.digest:
            raise StoreError("{folder} was not solved from this seal", folder=run.folder)
        if job:
            run.remember(job.stored.market, job.stored.lottery)
        step = _record_of_step(sealed, "draw", run.digest, seed)
        drawn = Draw(sealed, run, {"solve": solved, "draw": step})
        if not round_.is_done("draw"):
            from fairmatch.rounds.results import write_results  # Late: Jinja is slow.

            write_results(drawn)
        return drawn


def _unchanged_seal(round_: RoundFolder) -> Seal:
    sealed = Seal(round_)
    sealed.require_intact()
    if not round_.is_done("draw"):
        sealed.require_same_originals()
    return sealed


def _record_of_step(sealed: Seal, name: str, follows: str, seed: str | None) -> Step:
    """What the step recorded, or is to record. A second seed for it is refused."""
    round_ = sealed.round
    for step, event in sealed.terms.events.items():
        if seed is None and not round_.is_done(step):
            raise StoreError(
                "the seal promises that the seed of the {step} comes from: {event}",
                step=step,
                event=event,
            )
    if round_.is_done(name):
        if seed not in (None, used := round_.step(name).seed):
            raise StoreError(
                "the {name} happens once, and was done with another seed, {used!r}",
                name=name,
                used=used,
            )
        return round_.step(name)
    private = round_.private_seed(name) if seed is None else round_.private_seeds.get(name)
    if private and seed not in (None, private):
        raise StoreError(
            "another seed is recorded for the {name}, by a run that was cut short", name=name
        )
    return Step(follows, private or str(seed), public=not private)
