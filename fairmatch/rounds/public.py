"""The page to publish. It holds no individual's name, list or merit."""

from collections.abc import Sequence
from functools import lru_cache
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np

from fairmatch.engine.baselines.protocol import BaselineAbilities
from fairmatch.engine.policies.protocol import PolicyAbilities
from fairmatch.engine.roles import Abilities
from fairmatch.notices import Notice, Sentence
from fairmatch.reports.guarantee import (
    baseline_name,
    distance_from_best,
    guarantee,
    has_merits,
    rests_on_shortfall,
    shortfall_of_lottery,
)
from fairmatch.reports.language import chance_in_words
from fairmatch.reports.rules import rules_as_stated
from fairmatch.reports.templates import render
from fairmatch.rounds.draw import Draw
from fairmatch.rounds.folder import WEIGHTS
from fairmatch.rounds.placement import PlacementTables
from fairmatch.rounds.totals import totals_tables
from fairmatch.store.stored_run import StoredRun

_RESOURCES_SHOWN = 60
_RULES_SHOWN = 60


class SinceTheDraw(NamedTuple):
    counts: Sequence[tuple[Notice, int]]
    """Each kind of amendment that there has been, and how many."""
    digest: str
    """That of the latest."""
    placement: PlacementTables


def public_page(draw: Draw, weights: bytes, since: SinceTheDraw | None = None) -> bytes:
    """`weights` is the file that is published beside it."""
    content = {
        **_about_the_draw(draw),
        "weights": {"name": WEIGHTS, "digest": sha256(weights).hexdigest()},
        "since": since if since and since.counts else None,
        "seats_now": since and _seats_now(draw, since.placement),
    }
    return render("fairmatch.rounds", "public.html", draw.language, **content)


@lru_cache(maxsize=1)  # Each amendment writes the page again.
def _about_the_draw(draw: Draw) -> dict[str, Any]:
    run, market = draw.run, draw.run.market
    policy = PolicyAbilities.of(run.built_in("policy"))
    baseline = BaselineAbilities.of(run.built_in("baseline"))
    return {
        "draw": draw,
        "terms": draw.seal.terms,
        "market": market,
        "placed": round(draw.totals.placed),
        "given": round(draw.totals.given),
        "guarantee": guarantee(run),
        "has_merits": has_merits(run),
        "is_estimated": rests_on_shortfall(run),
        "is_strategy_proof": policy.copies_baseline and baseline.is_strategy_proof_in(market),
        "rules": [*_method(run), *rules_as_stated(market, draw.seal.form, _RULES_SHOWN)],
        "demand": _demand(draw),
        "may_close": [(y, chance_in_words(chance)) for y, chance in draw.expected.may_close],
        "outcomes": totals_tables([draw.expected], draw.language, draw.totals),
        "for_auditors": _for_auditors(run),
    }


def _method(run: StoredRun) -> list[Notice | str]:
    """Each part says what it does. A plug-in is only named, for auditors."""

    def words(role: str, otherwise: Notice) -> Notice | str:
        return Abilities.of(run.built_in(role)).in_words or otherwise

    policy = PolicyAbilities.of(run.built_in("policy"))
    lines = [
        words("gamma", Sentence("Merit, and how uncertain it is, came from a statistical model."))
        if has_merits(run)
        else Sentence("Merit played no part: all were equal."),
        Sentence("Ties were broken by lot, once for each person.")
        if run.settings.ties == "individual"
        else Sentence("Ties were broken by lot, once for each application."),
        words("policy", Sentence("The lottery was made by a method that the organisers chose.")),
    ]
    if policy.serves_objective:
        lines.append(words("objective", Sentence("The aim was one that the organisers chose.")))
    if run.metrics.get("proven_optimal") == 0:
        lines.append(Sentence("A lottery that serves that aim better may exist."))
    if policy.respects_classes and run.metrics.get("priority_complaints") == 0:
        lines.append(
            Sentence(
                "In no draw does anyone lose a seat to someone of a lower priority class, unless "
                "another rule requires it."
            )
        )
    return lines


def _for_auditors(run: StoredRun) -> list[Notice]:
    return [
        Sentence(
            "The fair chances are the entitlements under {baseline}.", baseline=baseline_name(run)
        ),
        Sentence(
            "Samples: {samples:,}. Merit: {gamma}. Policy: {policy}. Objective: {objective}.",
            samples=run.metrics["samples"],
            gamma=run.class_name("gamma"),
            policy=run.class_name("policy"),
            objective=run.class_name("objective"),
        ),
        *shortfall_of_lottery(run),
        *distance_from_best(run),
    ]


def _demand(draw: Draw) -> list[list[Any]]:
    """For the resources with most first choices: name, seats, first choices, listings, placed."""
    market = draw.run.market
    columns = market.resources, market.capacities, draw.first_choices, draw.listings, draw.loads
    return _of_most_wanted(draw, columns)


def _seats_now(draw: Draw, now: PlacementTables) -> list[list[Any]]:
    """For the same resources: name, seats, those taken, and the people who wait."""
    return _of_most_wanted(draw, (now.resources, now.seats, now.loads, now.waiting_counts))


def _of_most_wanted(draw: Draw, columns: Sequence[Any]) -> list[list[Any]]:
    shown = np.argsort(-draw.first_choices, kind="stable")[:_RESOURCES_SHOWN]
    return [[column[y] for column in columns] for y in shown]
