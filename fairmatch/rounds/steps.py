"""Seal, solve and draw. Each happens once: repeating it gives the same, or is refused.

A seed of None stands for one that is not public, and is taken from the operating system.
"""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from fairmatch.engine.progress import Progress, no_progress
from fairmatch.engine.user_code import importing_from
from fairmatch.errors import InputError, StoreError
from fairmatch.reading.tables import name_key
from fairmatch.rounds.draw import Draw, published_weights
from fairmatch.rounds.folder import ORDER, RECORD, STEPS, WEIGHTS, RoundFolder, Step
from fairmatch.rounds.seal import Seal
from fairmatch.running.job import Job, run_once
from fairmatch.running.plan import Plan
from fairmatch.running.tracking.store import without_password
from fairmatch.store.atomic import delete, write_whole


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

            if _has_one_event_for_both(events):
                raise InputError(
                    "both seeds would come from one event, and so be known at once. Name a later "
                    "event for the second, to be held after the lottery's digest is published",
                    plain="Name a later event for the second seed. It must not be known until you "
                    "have made the lottery from the first.",
                )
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
            job = run_once(plan, round_.path("solve"), progress, {RECORD: step.to_bytes()})
        round_.record("solve", step)
        write_whole(round_.folder / WEIGHTS, published_weights(job.stored))
        return job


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

            _require_new_seed(drawn)
            if not round_.is_drawn:  # A draw that was cut short may have left another seed's.
                delete(round_.folder / ORDER)
            write_results(drawn)
            round_.record("draw", step)
        return drawn


def results(round_: RoundFolder) -> dict[Path, Path | None]:
    """Writes lost or edited results again. Gives each file, and where its old one is kept."""
    # Late: Jinja is slow.
    from fairmatch.rounds.amending.ledger import Ledger
    from fairmatch.rounds.amending.steps import mend_current
    from fairmatch.rounds.results import mend_results

    with round_.locked():
        drawn = Draw.of(round_)
        drawn.seal.require_intact()
        for name, step in drawn.steps.items():  # An earlier release did not record them.
            round_.record(name, step)
        written = mend_results(drawn)
    if round_.has_amendments_or_their_files:
        written |= mend_current(Ledger(drawn))
    return written


def _require_new_seed(drawn: Draw) -> None:
    """Refuses the solve's seed as the draw's.

    An earlier release could seal a round with one event for both seeds. That promise is kept.
    """
    is_promised = _has_one_event_for_both(drawn.seal.terms.events)
    is_new = not _are_same(*(step.seed for step in drawn.steps.values()))
    if not (is_new or is_promised or drawn.seal.round.is_drawn):
        raise InputError(
            "that was the seed of the solve. The draw needs a seed that nobody knew when the "
            "lottery was made",
            plain="That was the first seed. The second must be one that nobody knew when the "
            "lottery was made.",
        )


def _has_one_event_for_both(events: Mapping[str, str]) -> bool:
    return len(events) > 1 and _are_same(*events.values())


def _are_same(one: str, other: str) -> bool:
    return name_key(one) == name_key(other)


def _unchanged_seal(round_: RoundFolder) -> Seal:
    sealed = Seal(round_)
    sealed.require_intact()
    if not round_.is_drawn:
        sealed.require_same_originals()
    return sealed


def _record_of_step(sealed: Seal, name: str, follows: str, seed: str | None) -> Step:
    """What the step recorded, or is to record. A second seed for it is refused."""
    round_ = sealed.round
    taken = [step for step in STEPS if round_.was_taken(step)]
    for step, event in sealed.terms.events.items():
        if seed is None and step not in taken:
            raise StoreError(
                "the seal promises that the seed of the {step} comes from: {event}",
                step=step,
                event=event,
            )
    if name in taken:
        if (record := round_.step(name)).follows != follows:
            raise StoreError(
                "the {name} happens once, and was done after another digest, {digest}. Begin a "
                "new round",
                name=name,
                digest=record.follows,
            )
        if seed not in (None, record.seed):
            raise StoreError(
                "the {name} happens once, and was done with another seed, {used!r}",
                name=name,
                used=record.seed,
            )
        return record
    private = round_.private_seed(name) if seed is None else round_.private_seeds.get(name)
    if private and seed not in (None, private):
        raise StoreError(
            "another seed is recorded for the {name}, by a run that was cut short", name=name
        )
    return Step(follows, private or str(seed), public=not private)
