"""A round at a glance: the market that its files give, and what stands before its draw."""

from dataclasses import dataclass

import numpy as np

from fairmatch.errors import FairmatchError
from fairmatch.model import Market
from fairmatch.notices import Notice
from fairmatch.reading.loading.viewing import counted
from fairmatch.reading.table_reading import Question, Unconfirmed
from fairmatch.reports.rules import rules_in_force
from fairmatch.rounds.editing.answers import QUESTIONS, Answers, asks_for_outcome
from fairmatch.rounds.editing.setup import Setup
from fairmatch.web.names import spellings_to_ask

_RESOURCES_SHOWN, _NOTES_SHOWN = 200, 30


@dataclass(frozen=True)
class Overview:
    market: Market
    lists: dict[str, str]
    demand: list[tuple[str, int, int]]
    """For the resources with most first choices: the name, those choices, and the seats."""
    rules: list[Notice]
    notes: list[Notice]

    @classmethod
    def of(cls, setup: Setup, has_all_demand: bool = False) -> "Overview | None":
        """The overview of a round's files; None while they give no market."""
        if isinstance(loaded := setup.inspection.loaded, FairmatchError):
            return None
        market, form = loaded
        firsts = form.first_choices(market)
        shown = np.argsort(-firsts, kind="stable")[: None if has_all_demand else _RESOURCES_SHOWN]
        demand = [(market.resources[y], int(firsts[y]), int(market.capacities[y])) for y in shown]
        notes = [n for n in setup.notes if setup.is_sealed or not isinstance(n, Unconfirmed)]
        if (more := len(notes) - _NOTES_SHOWN) > 0:
            notes[_NOTES_SHOWN:] = [Notice("And {more:,} more notes.", more=more)]
        return cls(market, market.first_lists(), demand, rules_in_force(market), notes)


@dataclass(frozen=True)
class Obstacle:
    screen: str
    """Where she can deal with it."""
    text: str
    cause: object = None
    """An error to show with it on other screens."""


def questions_to_ask(setup: Setup) -> list[Question]:
    """Each table's first, as later ones rest on it."""
    first: dict[str, Question] = {}
    for question in setup.inspection.all_questions:
        first.setdefault(question.table, question)
    return list(first.values())


def obstacles(setup: Setup) -> list[Obstacle]:
    """What must be settled before a trial or a seal."""
    market, found = setup.market, []
    if unused := len(setup.unused_uploads):
        found.append(Obstacle("files", f"Say what is in {counted(unused, 'file')}."))
    if questions := len(questions_to_ask(setup)):
        found.append(Obstacle("files", f"Answer {counted(questions, 'question')} on the files."))
    elif spellings := len(spellings_to_ask(setup)):
        found.append(Obstacle("files", f"Answer {counted(spellings, 'question')} on spellings."))
    elif market is None and setup.sources:
        text = "Mend what keeps the files from being read with these rules."
        found.append(Obstacle("files", text, setup.inspection.loaded))
    elif market is None and not unused:
        found.append(Obstacle("files", "Add your files."))
    if market and not questions and setup.lacks_seats:
        found.append(Obstacle("files", "Say how many seats there are."))
    if market and setup.config.lacks_sigma(market):
        found.append(Obstacle("rules", f"Answer the question “{QUESTIONS['sigma']}”"))
    if market and asks_for_outcome(setup) and Answers.of(setup).outcome is None:
        found.append(Obstacle("rules", f"Answer the question “{QUESTIONS['outcome']}”"))
    return found
