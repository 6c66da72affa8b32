"""The tables of who is kept together or apart, and of the seats that each individual takes."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fairmatch.model import Ints
from fairmatch.model.teams import Team
from fairmatch.notices import Key, Notice, quoted
from fairmatch.reading.loading.alignment import digits, note_lookalikes
from fairmatch.reading.loading.pair_rules import positions_in
from fairmatch.reading.loading.responses import one_row_each
from fairmatch.reading.loading.stated_table import BLANK, StatedTable
from fairmatch.reading.tables import Problems, Roster
from fairmatch.reading.tables.numbers import is_number

_LIKENESS_OF_LONE_TEAM = 0.7
_ADVICE = Notice("Give each member a row of her own, with the same team beside each")


def load_teams(table: StatedTable, individuals: Roster) -> list[Team]:
    """Those that a column of teams gives, and those of partners who name each other."""
    if not table.columns("partner"):
        return _named_teams(*table.with_names_joined(), individuals)
    table, names = one_row_each(table, may_repeat=True)[0], table.required("names")[0]
    named = _named_teams(table, names, individuals) if table.columns("team") else []
    return [*named, *_partners(table, names, individuals)]


def _partners(table: StatedTable, names: int, individuals: Roster) -> list[Team]:
    problems, wishes = table.problems, {}
    for column in table.columns("partner"):
        rows = table.cells([column]).cells[:, 0] != 0
        body = table.body.take_rows(rows)
        who = positions_in(body.take_columns([names]), individuals, "individual", problems)
        whom = individuals.find(written := body.column(column))
        for row, (x, other) in enumerate(zip(who.tolist(), whom.tolist(), strict=True)):
            where = body.where(row, column)
            if other < 0:
                problems.slip(
                    where,
                    "{wanted!r} is named as a partner, but does not take part{hint}",
                    "that wish has no effect",
                    wanted=written[row],
                    hint=problems.spelling_hint(where, written[row], individuals.names),
                )
            elif x not in (other, -1):
                wishes[x, other] = where
    teams = []
    for (x, other), where in sorted(wishes.items()):
        name, wanted = individuals.names[x], individuals.names[other]
        if (other, x) not in wishes:
            problems.slip(
                where,
                "{name!r} names {wanted!r}, who does not return that wish",
                "they are not kept together",
                name=name,
                wanted=wanted,
            )
        elif x < other:
            teams.append(Team(f"team {name} with {wanted}", np.array([x, other])))
    return teams


def _named_teams(table: StatedTable, names: int, individuals: Roster) -> list[Team]:
    """A row with a blank team says nothing. Someone may stand in several teams."""
    labels, of_row = Roster.of_column(table.cells(table.required("team")), 0)
    problems, in_teams = table.problems, table.body.take_rows(of_row >= 0).take_columns([names])
    who, of_row = positions_in(in_teams, individuals, "individual", problems), of_row[of_row >= 0]
    note_lookalikes(labels, "team", problems, likeness=1)
    teams, namesakes = [], individuals.find_all(labels)
    for number, label in enumerate(labels.names):
        members, where = np.unique(who[(of_row == number) & (who >= 0)]), labels.where(number)
        if namesakes[number] >= 0 and namesakes[number] not in members and not is_number(label):
            problems.add(
                where,
                "{label!r} is an individual, not a team. {advice}",
                plain="{label!r} is a person, not a team. {advice}",
                label=label,
                advice=_ADVICE,
            )
        elif len(members) == 1:
            others = (each for each in labels.names if digits(each) == digits(label))
            problems.spelling_hint(where, label, set(others) - {label}, _LIKENESS_OF_LONE_TEAM)
            problems.slip(where, "team {label!r} has one member", "it has no effect", label=label)
        elif len(members):
            teams.append(Team(f"team {label}", members))
    if labels.names and not teams:  # Most likely the table has another shape.
        problems.add(table.source, "no team has two members. {advice}", advice=_ADVICE)
    return teams


def merged(teams: Sequence[Team], problems: Problems) -> list[Team]:
    """Teams that share a member must all be together, and so are one."""
    team_of: dict[int, Team] = {}
    for team in teams:
        if joined := list(dict.fromkeys(team_of[x] for x in team.members if x in team_of)):
            name = " and ".join(each.name for each in (*joined, team))
            problems.slip(
                Key("market.together"), "{name} share a member", "they are one team", name=name
            )
            members = np.concatenate([each.members for each in (*joined, team)])
            team = Team(name, np.unique(members))
        team_of |= dict.fromkeys(team.members.tolist(), team)
    return list(dict.fromkeys(team_of.values()))


def require_compatible(
    together: Sequence[Team], apart: Sequence[Team], individuals: Roster, problems: Problems
) -> None:
    team_of = {x: team for team in together for x in team.members.tolist()}
    for separated in apart:
        by_team = defaultdict(list)
        for x in filter(team_of.__contains__, separated.members.tolist()):
            by_team[team_of[x]].append(individuals.names[x])
        for team, names in by_team.items():
            if len(names) > 1:
                problems.add(
                    Key("market.apart"),
                    "{names} are kept apart by {apart}, and together by {together}",
                    names=quoted(names),
                    apart=separated.name,
                    together=team.name,
                )


def load_sizes(table: StatedTable, individuals: Roster) -> Ints:
    """For each individual, the seats that she takes."""
    sizes = numbers_by_individual(table, "size", individuals, "a size", 1)
    if missing := [individuals.names[x] for x in np.flatnonzero(sizes == BLANK)]:
        table.problems.slip(
            table.source,
            "there is no size for {missing}",
            "each takes 1",
            missing=quoted(missing, 5),
        )
    return np.maximum(sizes, 1)


def numbers_by_individual(
    table: StatedTable, field: str, individuals: Roster, what: str, least: int
) -> Ints:
    """Each individual's whole number in the column of this field, or `BLANK`."""
    table, (column,) = one_row_each(table)[0], table.required(field)
    problems, names = table.problems, table.body.take_columns(table.required("names")[:1])
    who = positions_in(names, individuals, "individual", problems)
    stated, numbers = table.whole_numbers(column, what), np.full(len(individuals.names), BLANK)
    for row in problems.first_few(np.flatnonzero((stated != BLANK) & (stated < least))):
        problems.add(
            table.body.where(row, column), "{what} must be at least {least}", what=what, least=least
        )
    numbers[who[who >= 0]] = stated[who >= 0]
    return numbers
