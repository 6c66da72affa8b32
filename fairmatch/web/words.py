"""The product's terms, in the words that the page uses."""

import re
from pathlib import Path

from fairmatch.reading.table_reading import TableReading
from fairmatch.rounds.config import relative_path
from fairmatch.rounds.editing.setup import Setup
from fairmatch.rounds.folder import CONFIG

# The commonest first: a title, and what a file of it holds.
TABLES = {
    "preferences": ("Choices", "what each person wants"),
    "capacities": ("Seats", "how many each option takes"),
    "merits": ("Marks", "how strong each person is"),
    "priorities": ("Priorities", "who goes before others, whatever the marks"),
    "together": ("Teams", "who must stay together"),
    "apart": ("Kept apart", "who must not share an option"),
    "fixed": ("Fixed places", "who has a place already"),
    "forbidden": ("Forbidden places", "who may not have which option"),
    "groups": ("Groups", "who belongs to which group"),
    "limits": ("Limits", "shared limits, caps and reserved seats"),
    "places": ("Numbers of places", "how many options each person may get"),
    "clashes": ("Clashes", "which options do not go together"),
    "sizes": ("Sizes", "how many seats each person takes"),
    "scores": ("Panel scores", "several raters' scores, in place of marks"),
    "history": ("Past people", "earlier years, with how each did"),
    "features": ("Features", "the same facts as of the past people, for today's"),
    "sigmas": ("Errors of the marks", "how far each mark may be off"),
    "utilities": ("Values", "what each placement is worth to you"),
    "rating_counts": ("Rating counts", "how often each person got each rating"),
}
FIELDS = {
    "names": "Name",
    "columns": "Values",
    "categories": "Category",
    "resource": "Option",
    "rater": "Rater",
    "group": "Group",
    "value": "Value",
    "sd": "Likely error",
    "seats": "Seats",
    "minimum": "Minimum",
    "maximum": "Maximum",
    "reserve": "Reserved seats",
    "limits": "Shared limit",
    "identifier": "Tells namesakes apart",
    "latest": "Time of response",
    "team": "Team",
    "size": "Size",
    "places": "Number of places",
    "section_of": "Workshop",
    "slot": "Time slot",
    "layout": "Shape of the table",
    "sheet": "Sheet",
    "encoding": "Text encoding",
    "delimiter": "Between columns",
    "split": "Also split each line",
    "transposed": "Rows and columns",
    "header": "Row of the headings",
    "skip": "Rows to leave out",
    "rows": "Each row is",
    "separator": "Between choices in one cell",
    "cell": "Choices in one cell are",
    "values": "What the values mean",
    "decimal": "Decimal mark",
    "blanks": "Words that mean no answer",
    "day_first": "Dates",
}
QUESTIONS = {
    "places": "How many places may each person get?",
    "under_minimum": "What if an option stays under its minimum?",
    "unlisted": "May someone be put in an option that they did not list?",
    "sigma": "How far may a mark be off?",
    "outcome": "Which past result stands for merit?",
}
# Words that are written for the command line, and what stands for them on the page.
_PHRASES = {
    r"No merits were given: .*": "No marks were given, so all are equal and the lottery decides.",
    r"No capacities were given: .*": "No seats were given, so each option has one for now.",
    r"duplicate (individual|resource) ": "there is a second row for ",
    r"unknown individual ": "no person is named ",
    r"unknown resource ": "no option is named ",
    r"market\.preferences is needed; .*": "There is no file of choices yet.",
    r" \(market\.transpose=\[\w+\]\)": "",
    r", or with market\.reading\.\w+\.sheet for this table alone": "",
    r"; choose among .* with market\.sheet, or for each table in its reading\.": ". Which is it?",
    r" If it is a rule, name it in market\.reading.*": " If it is a rule, give it a role.",
    r"set market\.unlisted=last": "allow unlisted options, under Rules",
    r"(market\.reading\.\S+) must name a column that is not empty": r"no column has the role \1",
    r"see names, identifier and latest in market\.\S+": "check which columns make the name",
}


def title_of(table: str) -> str:
    return TABLES[table][0]


def field_label(reading: TableReading, name: str) -> str:
    """As `FIELDS` has it, unless this kind of table has a better word."""
    if name == "names" and reading.rows_are_resources:
        return "Option"
    if name == "value":
        return {"merits": "Mark", "priorities": "Priority"}.get(reading.table, FIELDS[name])
    if name == "columns" and reading.layout == "choices":
        return "Choice"
    if name == "columns" and reading.table == "preferences":
        return "Person" if reading.rows_are_resources else "Option"
    return FIELDS.get(name, name)


def in_plain_words(message: str, setup: Setup | None) -> str:
    """A message of the library, with files by their names and keys by their labels."""
    readings = setup.inspection.readings if setup else {}
    labels = FIELDS | {table: title_of(table) for table in TABLES} | QUESTIONS

    def of_field(key: re.Match[str]) -> str:
        table, name = key.groups()
        return f"“{field_label(readings.get(table) or TableReading(table=table), name)}”"

    def of_key(key: re.Match[str]) -> str:
        return f"“{labels[key[1]]}”" if key[1] in labels else key[0]

    message = _without_folders(message, setup) if setup else message
    for pattern, words in _PHRASES.items():
        message = re.sub(pattern, words, message)
    message = re.sub(r"\bmarket\.reading\.(\w+)\.(\w+)", of_field, message)
    message = re.sub(r"\bmarket\.reading(\.\w+)?", "the table's roles and settings", message)
    return re.sub(r"\b(?:market|gamma)\.(\w+)", of_key, message)


def _without_folders(message: str, setup: Setup) -> str:
    paths = [source for source in setup.sources.values() if isinstance(source, Path)]
    for path in [*paths, *setup.unused_uploads, setup.folder / CONFIG]:
        # One spelling may hold the other, so the longer goes first.
        for spelling in sorted([str(path), relative_path(path, Path())], key=len, reverse=True):
            message = message.replace(spelling, path.name)
    return message
