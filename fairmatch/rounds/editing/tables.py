"""Changes to how a round's tables are read, and to the names in them."""

from dataclasses import replace

from fairmatch.errors import InputError
from fairmatch.reading.correcting import restated
from fairmatch.reading.lasting import skip_by_person
from fairmatch.reading.stated import QUESTION_MARK, escaped_for_hydra, stated_readings
from fairmatch.reading.table_kinds import reading_key
from fairmatch.reading.table_reading import Fields, Question
from fairmatch.reading.tables.aliases import Aliases
from fairmatch.reading.tables.names import name_key, name_keys
from fairmatch.rounds.editing.setup import Setup
from fairmatch.rounds.editing.stated_config import StatedConfig


def with_fields(setup: Setup, table: str, changes: Fields) -> StatedConfig:
    """With these fields of the table's reading stated. Rows are left out by their people."""
    checked = stated_readings({table: changes})[table].fields
    if changes and not checked:  # They are all null, and would only be proposed again.
        role = reading_key(table, min(changes))
        raise InputError(
            "This table needs a column for {role}. Give that role to another.", role=role
        )
    own, shown = setup.stated.reading.get(table) or {}, setup.inspection.readings[table]
    if changes.get("skip"):
        skip = skip_by_person(setup.sources[table], replace(shown, skip=changes["skip"]))
        changes = {**changes, "skip": skip}
    fields = restated(own, shown, changes, setup.doubted_fields(table) - changes.keys())
    return setup.stated.with_reading(table, fields)


def with_answer(setup: Setup, question: Question, answer: Fields) -> StatedConfig:
    """Our guesses on that question go, even for a field of which this answer says nothing."""
    stated = with_fields(setup, question.table, answer)
    guessed = {name + QUESTION_MARK for name in question.answers[0]}
    fields = stated.reading[question.table]
    return stated.with_reading(question.table, {k: fields[k] for k in fields if k not in guessed})


def aliases_of(setup: Setup) -> dict[str, str]:
    return Aliases.of(setup.market_key("aliases")).given


def with_aliases(setup: Setup, changes: dict[str, str | None]) -> StatedConfig:
    """With these names as written standing for those that are meant. None takes an alias away."""
    aliases, names = aliases_of(setup), setup.inspection.names
    people, options = (set(name_keys(names.get(kind, ()))) for kind in ("individual", "resource"))
    for written, meant in changes.items():
        if meant not in (None, written) and name_key(written) in people & options:
            raise InputError(
                "{name!r} names both a person and an option, and both would change. Change it in "
                "your spreadsheet instead.",
                name=written,
            )
        # This replaces any earlier alias of the name, and any that leads the opposite way.
        written_key, meant_key = name_key(written), name_key(meant or "")
        aliases = {
            old: new
            for old, new in aliases.items()
            if name_key(old) != written_key
            and (name_key(old), name_key(new)) != (meant_key, written_key)
        }
        aliases |= {written: meant} if meant else {}
    escaped = {
        written: escaped_for_hydra(meant) for written, meant in Aliases.of(aliases).given.items()
    }
    return setup.stated.with_values({"market.aliases": escaped or None})
