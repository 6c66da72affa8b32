"""Names on the page: questions on near spellings, and changes of name."""

from itertools import islice

from flask import request

from fairmatch.errors import InputError
from fairmatch.reading.tables.problems import NearSpelling
from fairmatch.rounds.editing.setup import Setup
from fairmatch.rounds.editing.stated_config import StatedConfig
from fairmatch.rounds.editing.tables import aliases_of, with_aliases
from fairmatch.web.forms import chosen, code_of

_MOST_ASKED, _MOST_OFFERED = 30, 2000
_DIFFERENT = "different"
_KINDS = {"resource": "option", "team": "team", "group": "group", "individual": "person"}


def spellings_to_ask(setup: Setup) -> dict[NearSpelling, dict[str, str]]:
    """Each with its answers, by code. They wait for other questions, which may dispel them."""
    asked: dict[frozenset[str], NearSpelling] = {}
    for each in () if setup.inspection.questions else setup.inspection.near_spellings.values():
        asked.setdefault(frozenset([each.name, each.near[0]]), each)
    return {each: _answers(each) for each in list(asked.values())[:_MOST_ASKED]}


def _answers(spelling: NearSpelling) -> dict[str, str]:
    name, near = spelling.name, spelling.near
    same = {code_of(other): f"It is “{other}”" for other in near}
    return same | {code_of(name): f"“{near[0]}” should be “{name}”", _DIFFERENT: "It is different"}


def with_spellings_answered(setup: Setup) -> StatedConfig:
    """A name that she says is no misspelling becomes an alias of itself."""
    aliases: dict[str, str | None] = {}
    for_the_others = _DIFFERENT if "others" in request.form else ""
    for (_, name, near), answers in spellings_to_ask(setup).items():
        answer = chosen(f"spelling-{code_of(name)}", [*answers, ""]) or for_the_others
        if answer == _DIFFERENT:
            aliases = {each: each for each in (name, near[0])} | aliases
        elif answer == code_of(name):
            aliases[near[0]] = name
        elif answer:
            aliases[name] = next(other for other in near if code_of(other) == answer)
    if not aliases:
        raise InputError("Choose an answer first.")
    # Saying that two differ takes back no earlier change of either.
    earlier = aliases_of(setup)
    return with_aliases(setup, {k: v for k, v in aliases.items() if k != v or k not in earlier})


def names_offered(setup: Setup) -> dict[str, str]:
    """The names that a box suggests, each with what it is."""
    market, found = setup.market, dict(setup.inspection.names)
    found |= {"resource": market.resources} if market else {}
    offered = ((name, word) for kind, word in _KINDS.items() for name in found.get(kind, ()))
    return dict(islice(offered, _MOST_OFFERED))


def with_name_changed(setup: Setup) -> StatedConfig:
    written, meant = (" ".join(request.form[box].split()) for box in ("written", "meant"))
    if not (written and meant):
        raise InputError("Give the name as it is written, and what it should be.")
    return with_aliases(setup, {written: meant})


def with_name_as_written(setup: Setup) -> StatedConfig:
    names = {code_of(written): written for written in aliases_of(setup)}
    return with_aliases(setup, {names[chosen("alias", names)]: None})
