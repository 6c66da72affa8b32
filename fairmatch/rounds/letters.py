"""Each individual's letter, in the round's language.

A letter says what she got, why she did not get a better choice, where she stands on the waiting
lists, what her chances were, and what she was guaranteed. It is made of whole sentences, of which a
large round has few distinct ones.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fairmatch.model import FIXED, UNMATCHED, Bools, Ints, texts_at
from fairmatch.model.form import SLOT, Dropped
from fairmatch.model.teams import is_in_team
from fairmatch.notices import Counted, Joined, Notice, Sentence
from fairmatch.reports.guarantee import guarantee
from fairmatch.reports.language import percent_steps, step_in_words
from fairmatch.reports.rules import limit_in_words
from fairmatch.rounds.draw import Draw
from fairmatch.rounds.reasons import Missed, MissedChoices
from fairmatch.rounds.waiting import WaitingLists

_SOME_OPTION = "\0"
"""Stands for a resource's name in a sentence, until the name is put in."""
_NO_PLACE = Sentence("You did not get a place.")
_NO_FORM = Sentence("We had no choices from you.")
_TEAM = Sentence(
    "You applied with your team. It had one joint list, made from those of its members, and the "
    "guarantee below is for that list."
)
_REASONS: dict[int, Notice] = {
    Dropped.FORBIDDEN: Sentence("A rule of the organisers had forbidden it for you."),
    Dropped.NO_SEATS: Sentence("It had no seats."),
    Dropped.NOT_ACCEPTED: Sentence("You had no mark for it, or not the mark that it required."),
    Dropped.FIXED_ELSEWHERE: Sentence("A place was fixed for you before the draw, and came first."),
    Dropped.NO_PLACES: Sentence("The number of places that you could get was 0."),
    Dropped.PAST_LAST_RANK: Sentence("Choices this far down a list were not counted."),
    Dropped.TEAM_DID_NOT_LIST: Sentence("Not everyone in your team listed it."),
    Dropped.TEAM_FIXED_ELSEWHERE: Sentence(
        "A place was fixed for someone in your team before the draw, and came first."
    ),
    Dropped.TEAM_NO_PLACES: Sentence("The number of places that your team could get was 0."),
    Dropped.TEAM_RULED_OUT: Sentence("It was not open to everyone in your team."),
    Missed.TEAM_ORDER: Sentence("Your team's joint list put what you got as high, or higher."),
    Missed.CLOSED: Sentence("It closed, as its minimum number was not reached."),
    Missed.APART: Sentence("A rule kept you apart from someone who has a place there."),
    Missed.TEAM_APART: Sentence("A rule kept your team apart from someone who has a place there."),
}
# These come after a sentence on how many listed it.
_REASONS_OF_DEMAND: dict[int, Notice] = {
    Missed.NO_ROOM_FOR_TEAM: Sentence("Too few seats were left for your whole team."),
    Missed.NO_ROOM_FOR_SIZE: Sentence("Fewer seats were left than you need."),
    Missed.DRAW: Sentence("The draw went against you."),
    Missed.FIXED_FOR_OTHERS: Sentence("Too many seats were fixed for others before the draw."),
    Missed.CLASS: Sentence("Your priority class gave you no chance."),
    Missed.TEAM_CLASS: Sentence(
        "Your team's priority class, which is the lowest of its members', gave you no chance."
    ),
    Missed.MARK: Sentence("Your mark gave you no chance."),
    Missed.TEAM_MARK: Sentence("Your team's average mark gave you no chance."),
    Missed.ESTIMATED_MERIT: Sentence("The estimate of your merit gave you no chance."),
    Missed.TRADED: Sentence(
        "The lottery gave you no chance of it, and a larger chance of other choices instead."
    ),
    Missed.WANTED_MORE: Sentence(
        "It went to people who had put it higher, and you had no chance of it."
    ),
    Missed.NO_CHANCE: Sentence("It went to others, and the lottery gave you no chance of it."),
    Missed.SEAT_FREE: Sentence("A seat stayed free, but the lottery did not give it to you."),
}


def letters(draw: Draw, missed: MissedChoices, people: range) -> list[str]:
    """A letter for each of `people`. `missed` has the choices that they did not get."""
    paragraphs = (
        _outcomes(draw, people),
        _missed(draw, missed, people),
        positions_in_words(draw, draw.placement.waiting, np.array(people)),
        _chances(draw, people),
    )
    return ["\n\n".join(filter(None, own)) for own in zip(*paragraphs, strict=True)]


def reasons_in_words(draw: Draw, missed: MissedChoices) -> list[str]:
    market, names = draw.run.market, draw.placement.full_names

    def reason(code: int, detail: int) -> Notice | Joined:
        if code == Missed.CLASH:
            return Sentence("It clashes with {option}, which you have.", option=names[detail])
        if code == Missed.NEEDED:
            return Sentence(
                "You were needed at {option}, to reach a minimum number.", option=names[detail]
            )
        if code == Missed.LIMIT:
            limit = limit_in_words(market, detail, draw.seal.form)
            return Sentence("A limit on numbers stood in the way: {limit}.", limit=limit)
        if code in _REASONS:
            return _REASONS[code]
        demand = Counted(
            "{count:,} person listed it, for {seats}.",
            "{count:,} people listed it, for {seats}.",
            count=draw.listings[detail],
            seats=Counted("{count:,} seat", "{count:,} seats", count=market.capacities[detail]),
        )
        return Joined([demand, _REASONS_OF_DEMAND[code]], " ")

    return _worded(draw, reason, missed.reason, missed.detail)


def _outcomes(draw: Draw, people: range) -> list[str]:
    """For each individual: what she got, and whether she applied with a team, or not at all."""
    market, form, own = draw.run.market, draw.seal.form, slice(people.start, people.stop)
    got = _several_places(draw, people) if market.has_several_places else _one_place(draw, own)
    has_form = _owns_any(draw, form.ranks > 0)
    has_form[form.dropped[0]] = True

    def remarks(has_form: int, has_team: int) -> Joined:
        return Joined([*[_NO_FORM] * (not has_form), *[_TEAM] * has_team], " ")

    more = _worded(draw, remarks, has_form[own], _owns_any(draw, is_in_team(market))[own])
    return [
        f"{outcome} {remark}" if remark else outcome
        for outcome, remark in zip(got, more, strict=True)
    ]


def _one_place(draw: Draw, people: slice) -> list[str]:
    def outcome(option: str, is_placed: int, rank: int, is_fixed: int) -> Notice:
        place = _place(draw, option, rank, is_fixed)
        return Sentence("You have a place at {place}.", place=place) if is_placed else _NO_PLACE

    places = draw.places[people]
    return _worded_with_option(
        draw, outcome, places, places != UNMATCHED, draw.ranks[people], draw.fixed[people]
    )


def _several_places(draw: Draw, people: range) -> list[str]:
    starts = draw.run.market.place_starts

    def outcome(x: int) -> Notice | Joined:
        held = [
            (draw.places[at], draw.ranks[at], draw.fixed[at])
            for at in range(starts[x], starts[x + 1])
            if draw.places[at] != UNMATCHED
        ]
        return places_in_words(draw, held) if held else _NO_PLACE

    return [draw.language.say(outcome(x)) for x in people]


def places_in_words(draw: Draw, held: Sequence[tuple[int, int, bool]]) -> Notice | Joined:
    """What she has. Each place is its resource, its rank on her form, and whether it was fixed."""
    places = [_place(draw, draw.placement.full_names[y], *more) for y, *more in held]
    if not places:
        return Sentence("You have no place at present.")
    if not draw.run.market.has_several_places:
        return Sentence("You have a place at {place}.", place=places[0])
    sentences: list[Notice] = [
        Counted(
            "You have one place: {places}.",
            "You have {count:,} places: {places}.",
            count=len(held),
            places=Joined(places, "; "),
        )
    ]
    slots, resources = draw.seal.form.details.get(SLOT, {}), {y for y, *_ in held}
    if empty := [slot for slot, own in slots.items() if resources.isdisjoint(own)]:
        sentences.append(
            Counted(
                "You have no place in this time slot: {slots}.",
                "You have no place in these time slots: {slots}.",
                count=len(empty),
                slots=Joined(empty, ", "),
            )
        )
    return Joined(sentences, " ")


def _place(draw: Draw, option: str, rank: int, is_fixed: int) -> Notice:
    if is_fixed:
        return Sentence("{option}, which was fixed before the draw", option=option)
    if rank == 0:
        return Sentence("{option}, which was not on your list", option=option)
    return Sentence(
        "{option}, your {choice}", option=option, choice=draw.language.choice(int(rank))
    )


def _missed(draw: Draw, missed: MissedChoices, people: range) -> list[str]:
    """For each individual, a heading and a line for each choice that she missed; or no text."""

    def choice(option: str, rank: int) -> Notice:
        return Sentence("{choice}: {option}.", choice=draw.language.choice(rank), option=option)

    def chance(step: int) -> Notice | str:
        return Sentence("Your chance was {chance}.", chance=step_in_words(step)) if step else ""

    choices = _worded_with_option(draw, choice, missed.resource, missed.rank)
    chances = _worded(draw, chance, percent_steps(missed.chance))
    parts = zip(choices, reasons_in_words(draw, missed), chances, strict=True)
    lines = [f"- {what} {why} {odds}".rstrip() for what, why, odds in parts]
    heading = draw.language.say(Sentence("What you did not get, and why:"))
    return _under_heading(heading, lines, missed.individual, np.array(people))


def positions_in_words(draw: Draw, waiting: WaitingLists | None, people: Ints) -> list[str]:
    """For each of `people`, her position on the list of each choice on her form; or no text."""
    if waiting is None:
        return [""] * len(people)

    def line(option: str, position: int) -> Notice:
        words = Sentence("{option}: number {position:,}", option=option, position=position)
        return Notice("- {words}", words=words)

    theirs = np.flatnonzero((waiting.rank > 0) & np.isin(waiting.individual, people))
    theirs = theirs[np.lexsort((waiting.rank[theirs], waiting.individual[theirs]))]
    lines = _worded_with_option(draw, line, waiting.resource[theirs], waiting.position[theirs])
    heading = draw.language.say(Sentence("Where you stand on the waiting lists:"))
    return _under_heading(heading, lines, waiting.individual[theirs], people)


def _under_heading(heading: str, lines: list[str], owners: Ints, people: Ints) -> list[str]:
    """For each of `people`, the heading and her lines; or no text. `owners` are sorted."""
    starts, stops = (np.searchsorted(owners, people, side).tolist() for side in ("left", "right"))
    spans = zip(starts, stops, strict=True)
    return [
        "\n".join([heading, *lines[start:stop]]) if start < stop else "" for start, stop in spans
    ]


def _chances(draw: Draw, people: range) -> list[str]:
    """Each one's chances and the guarantee, unless the lottery had nothing to decide for her."""
    market, totals, own = draw.run.market, draw.expected, slice(people.start, people.stop)
    promise = draw.language.say(guarantee(draw.run, to_reader=True))

    def chances(takes_part: int, first: int, placed: int) -> Notice | Joined | str:
        if not takes_part:
            return "" if placed else Sentence("You had no chance in the draw.")
        odds = Sentence(
            "Before the draw, your chance of a first choice was {first}, and of any place {any}.",
            first=step_in_words(first),
            any=step_in_words(placed),
        )
        return Joined([odds, promise], " ")

    takes_part = _owns_any(draw, market.limits.pair_priority != FIXED)[own]
    steps = (
        percent_steps(each[own]) for each in (totals.first_choice_chances, totals.place_chances)
    )
    return _worded(draw, chances, takes_part, *steps)


def _owns_any(draw: Draw, is_chosen: Bools) -> Bools:
    """For each individual, whether one of these pairs is hers."""
    market = draw.run.market
    return np.bincount(market.pair_individual[is_chosen], minlength=market.shape[0]) > 0


def _worded(draw: Draw, sentence: Callable[..., object], *columns: Ints | Bools) -> list[str]:
    """A text for each row of these columns of natural numbers. Equal rows are worded only once."""
    shape = [int(column.max(initial=0)) + 1 for column in columns]
    keys, row = np.unique(np.ravel_multi_index(columns, shape), return_inverse=True)
    distinct = (column.tolist() for column in np.unravel_index(keys, shape))
    return texts_at(list(map(draw.language.say, map(sentence, *distinct))), row)


def _worded_with_option(
    draw: Draw, sentence: Callable[..., object], resources: Ints, *columns: Ints | Bools
) -> list[str]:
    """As `_worded`, for a sentence that first takes the name of a resource.

    The name is put in last, as a nation's rows mostly differ only in that.
    """
    texts = _worded(draw, partial(sentence, _SOME_OPTION), *columns)
    names = texts_at(draw.placement.full_names, resources)
    return [text.replace(_SOME_OPTION, name) for text, name in zip(texts, names, strict=True)]
