"""The rules, as plain questions."""

from dataclasses import replace
from typing import Any

from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue

from fairmatch.errors import InputError
from fairmatch.model import Market
from fairmatch.model.inputs import possible_outcomes
from fairmatch.reports.language import LANGUAGES, language_of
from fairmatch.rounds.editing.answers import (
    AIMS,
    COUNTS,
    OPTION_KEYS,
    QUESTIONS,
    Answers,
    asks_for_outcome,
    asks_for_shrink,
    asks_for_sigma,
    is_strategy_proof,
    set_by_hand,
    usual_sigma,
    with_answers,
)
from fairmatch.rounds.editing.setup import Setup
from fairmatch.rounds.editing.stated_config import StatedConfig
from fairmatch.web.forms import change, chosen, current_setup, decimal_number, respond, whole_number
from fairmatch.web.overview import obstacles
from fairmatch.web.pages import preview, progress


def page() -> ResponseReturnValue:
    return respond(_show, {"save": _save})


def _show() -> str:
    setup = current_setup()
    # Files that give no market do not bar the way, as a rule may be the cause.
    if (market := setup.market) is None and not setup.sources:
        return render_template("not_ready.html", title="Rules", obstacles=obstacles(setup))
    answers = Answers.of(setup)
    return render_template(
        "rules.html",
        setup=setup,
        market=market,
        questions=QUESTIONS,
        option_keys=OPTION_KEYS,
        aims=AIMS,
        answers=answers,
        asks_for_shrink=market and asks_for_shrink(setup),
        asks_for_sigma=market and asks_for_sigma(setup),
        usual_sigma=usual_sigma(market) if market and setup.config.lacks_sigma(market) else None,
        outcomes=_outcomes(market) if market and asks_for_outcome(setup) else {},
        outcome=answers.outcome and ascii(answers.outcome),
        by_hand=set_by_hand(setup),
        is_honesty_proven=market and is_strategy_proof(setup, market),
        languages={code: language_of(code).name for code in LANGUAGES},
        panel=progress.panel(can_stop=False),
        **preview.last_trial(setup),
    )


def _outcomes(market: Market) -> dict[str, str]:
    """The history's columns that she can choose from, by the code that the form sends."""
    history = market.merit_data.history
    return {ascii(header): header for header in possible_outcomes(history)} if history else {}


def _save() -> str | None:
    change(_with_form, "the change of rules")
    if "compare" not in request.form:
        return url_for("round.preview")
    if found := obstacles(setup := current_setup()):
        raise InputError("Your rules are saved. Before a trial: {step}", step=found[0].text)
    preview.start_trial(setup.revision)
    return None


def _with_form(setup: Setup) -> StatedConfig:
    form, market = request.form, setup.market
    answers = Answers.of(setup)
    sent = {name: chosen(name, key.options) for name, key in OPTION_KEYS.items() if name in form}
    given: dict[str, Any] = {"options": answers.options | sent}
    if "aim" in form:
        given["aim"] = chosen("aim", (*AIMS, "other"))
    if "language" in form:
        given["language"] = chosen("language", LANGUAGES)
    for name, (what, lowest) in COUNTS.items():
        if name in form:
            text = form[name].strip()
            given[name] = whole_number(text, what, lowest) if text else None
    if market and "sigma" in form and asks_for_sigma(setup):
        is_in_the_files = market.merit_data.merit_sd is not None and not form["sigma"].strip()
        what = "How far a mark may be off"
        given["sigma"] = None if is_in_the_files else decimal_number(form["sigma"], what)
    if market and "shrink" in form and asks_for_shrink(setup):
        given["shrink"] = chosen("shrink", ("yes", "no")) == "yes"
    if market and "outcome" in form and asks_for_outcome(setup):
        outcomes = _outcomes(market)
        given["outcome"] = outcomes[chosen("outcome", outcomes)]
    return with_answers(setup, replace(answers, **given))
