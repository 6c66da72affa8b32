"""The page to publish. It holds no individual's name, list or merit."""

from typing import Any

import numpy as np

from fairmatch.engine.baselines.protocol import BaselineAbilities
from fairmatch.engine.policies.protocol import PolicyAbilities
from fairmatch.engine.roles import Abilities
from fairmatch.model import texts_at
from fairmatch.reports.guarantee import (
    baseline_name,
    distance_from_best,
    guarantee_in_full,
    has_merits,
    order_of_places,
)
from fairmatch.reports.rules import rules_as_kept
from fairmatch.reports.templates import render
from fairmatch.rounds.draw import Draw
from fairmatch.rounds.totals import places_histogram, totals_by_rank
from fairmatch.store.stored_run import StoredRun

_RESOURCES_SHOWN = 60
_RULES_SHOWN = 60
_NO_COMPLAINT = (
    "In no draw does anyone lose a seat to someone of a lower priority class, unless another rule "
    "requires it."
)


def public_page(draw: Draw) -> bytes:
    run = draw.run
    policy = PolicyAbilities.of(run.built_in("policy"))
    baseline = BaselineAbilities.of(run.built_in("baseline"))
    content = {
        "draw": draw,
        "terms": draw.seal.terms,
        "market": run.market,
        "guarantee": guarantee_in_full(run),
        "baseline": baseline_name(run),
        "has_merits": has_merits(run),
        "is_fitted": bool(run.fit_in_words),
        "is_strategy_proof": policy.copies_baseline and baseline.is_strategy_proof_in(run.market),
        "rules": [*_method(run), *rules_as_kept(run, shown=_RULES_SHOWN)],
        "demand": _demand(draw),
        "closed": None if draw.closed is None else texts_at(run.market.resources, draw.closed),
        "outcomes": _outcomes(draw),
        "places_histogram": places_histogram(draw) if run.market.has_several_places else None,
    }
    return render("fairmatch.rounds", "public.html", **content)


def _method(run: StoredRun) -> list[str]:
    """Each part says what it does; a plug-in is only named."""

    def words(role: str, otherwise: str) -> str:
        return Abilities.of(run.built_in(role)).in_words or otherwise.format(run.class_name(role))

    unknown = "The uncertainty of merits followed the sealed model, {}."
    merits = run.fit_in_words or [words("gamma", unknown)]
    objective = words("objective", "maximises the sealed objective, {}")
    policy = words("policy", "The lottery followed the sealed policy, {}.")
    if run.metrics.get("proven_optimal") == 0:
        objective += ", as far as the search got"
    respects_classes = PolicyAbilities.of(run.built_in("policy")).respects_classes
    has_no_complaint = respects_classes and run.metrics.get("priority_complaints") == 0
    holder = "individual" if run.settings.ties == "individual" else "application"
    return [
        *(merits if has_merits(run) else ["Merit played no part: all were equal."]),
        f"Ties were broken by lot, once for each {holder}.",
        *order_of_places(run),
        policy.replace("{objective}", objective),
        *distance_from_best(run),
        *([_NO_COMPLAINT] if has_no_complaint else []),
    ]


def _demand(draw: Draw) -> list[list[Any]]:
    """For the resources with most first choices: name, seats, first choices, listings, placed."""
    market, firsts = draw.run.market, draw.first_choices
    columns = market.resources, market.capacities, firsts, market.applicants, draw.loads
    shown = np.argsort(-firsts, kind="stable")[:_RESOURCES_SHOWN]
    return [[column[y] for column in columns] for y in shown]


def _outcomes(draw: Draw) -> list[tuple[Any, ...]]:
    """For each rank: how many got it in the draw, and on average here and under Gale–Shapley."""
    drawn = np.bincount(draw.pairs[draw.pairs >= 0], minlength=draw.run.market.pairs) * 1.0
    return totals_by_rank(draw.run, draw.seal.form, drawn)
