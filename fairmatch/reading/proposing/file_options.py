"""What a file does not say of itself: its sheet, code page, delimiter and decimal mark."""

import csv
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fairmatch.errors import InputError
from fairmatch.notices import Location, Notice, quoted
from fairmatch.reading.table_kinds import FILE_FIELDS
from fairmatch.reading.table_reading import TableReading
from fairmatch.reading.tables import Table, name_key
from fairmatch.reading.tables.delimited import declared_delimiter, first_lines
from fairmatch.reading.tables.encodings import accented_words, first_bad_line, unicode_encoding
from fairmatch.reading.tables.numbers import decimal_marks_of
from fairmatch.reading.tables.options import DECIMAL_MARKS, DELIMITERS, TableOptions, name_of_mark
from fairmatch.reading.tables.source import file_kind, parts_of, table_file

# French, German, Spanish, Portuguese, Italian and Catalan, Danish and Norwegian, Swedish, Dutch.
_WESTERN_ALPHABETS = "àâæçéèêëîïôœùûüÿ äöüßé áéíñóúüºª áàâãçéêíóôõúºª àçèéìíïòóùúü æøåé åäöé éèëïöü"
_PUNCTUATION = "\xa0‘’“”„«»–—…•·°€£§©®´×"
_CODE_PAGES = "cp1250", "cp1251", "cp1252", "latin-1"


class UnclearOptionError(InputError):
    """The file does not show one of its options. A market of files turns this into a question."""

    def __init__(self, notice: Notice, option: str = "", values: tuple[str, ...] = ()) -> None:
        super().__init__(notice)
        self.option, self.values = option, values


def file_fields(source: Any, reading: TableReading) -> dict[str, Any]:
    """The reading's `FILE_FIELDS`. One on which a table's files differ has a value for each."""
    parts = enumerate(parts_of(source))
    found = [file_options(part, reading.table, reading.options_of_file(at)) for at, part in parts]
    fields = {}
    for name in FILE_FIELDS:
        values = [getattr(options, name) for options in found]
        distinct = set(values) - {None}
        fields[name] = values if len(distinct) > 1 else next(iter(distinct), None)
    return fields


def file_options(source: Any, role: str, given: TableOptions) -> TableOptions:
    """The options that this file needs in order to be opened: those given, else the likeliest."""
    if (kind := file_kind(source, role)) in ("data", "parquet"):
        return TableOptions()
    path = table_file(source, role)
    if kind == "workbook":
        return TableOptions(sheet=_sheet(path, role) if given.sheet is None else str(given.sheet))
    options = TableOptions(encoding=_encoding(path, given.encoding))
    if kind == "json" and path.suffix.lower() == ".json":
        return options
    return replace(options, delimiter=given.delimiter or _delimiter(path, str(options.encoding)))


def sheet_titles_of(source: Any) -> dict[str, bool]:
    """Each sheet's title, and whether it is visible; none if it is no workbook that can be read."""
    with suppress(InputError):
        if file_kind(source, "sheet") == "workbook":
            from fairmatch.reading.workbooks.reader import sheet_titles  # Late: it is slow.

            return sheet_titles(table_file(source, "sheet"))
    return {}


def sheets_with_tables(source: Any, titles: dict[str, bool] | None = None) -> list[str]:
    """The titles of the visible sheets, less any that are empty or one column of remarks.

    A caller that has the workbook's `titles` passes them, so that they are not read again.
    """
    titles = sheet_titles_of(source) if titles is None else titles
    shown = [title for title in titles if titles[title]]
    if len(titles) <= 1:
        return shown
    from fairmatch.reading.workbooks.reader import sheet_rows

    with suppress(InputError):
        tops = {title: sheet_rows(table_file(source, "sheet"), title)[:200] for title in shown}
        return [title for title in shown if sum(sum(map(bool, r)) > 1 for r in tops[title]) > 1]
    return []


def _sheet(path: Path, role: str) -> str:
    from fairmatch.reading.workbooks.reader import sheet_titles

    titles = sheet_titles(path)
    shown, tables = [title for title in titles if titles[title]], sheets_with_tables(path, titles)
    if len(tables) == 1:
        return tables[0]
    if named := [title for title in titles if name_key(title) == role]:
        return named[0]
    if shown and not tables:
        return shown[0]
    question = Notice(
        "{path} has several sheets; choose among {sheets} with market.sheet, or for each table in "
        "its reading.",
        plain="{path} has several sheets. Which is it?",
        path=path,
        sheets=quoted(list(titles), 30),
    )
    raise UnclearOptionError(question, "sheet", (*(tables or titles or [""]),))


def _encoding(path: Path, given: str | None) -> str:
    if found := unicode_encoding(path) or given:
        return found.removesuffix("-sig")
    words = accented_words(path, "cp1252")
    if strange := next((word for word in words if not _is_western(word)), None):
        raise UnclearOptionError(
            Notice(
                "the text is not UTF-8, and as Western European it would read {word!r}. Name its "
                "code page, with market.encoding.",
                plain="as Western European text, this would read {word!r}. Which alphabet is it "
                "in?",
                where=Location(str(path), row=first_bad_line(path, "utf-8")),
                word=strange,
            ),
            "encoding",
            tuple(page for page in _CODE_PAGES if first_bad_line(path, page) is None),
        )
    return "cp1252"


def _is_western(word: str) -> bool:
    """Whether Windows-1252 gives a word that one Western European language could have.

    No library's detector will do. On short lists of names, each takes at least 7% of Western files
    for something else, and so would refuse files that must go on being read.
    """
    if re.search(r"£[A-Za-z]|[^\x00-\x7f]{4}|[a-z][À-Þ]", word):
        return False
    accents = {letter for letter in word.lower() if not letter.isascii()} - set(_PUNCTUATION)
    return any(accents <= set(alphabet) for alphabet in _WESTERN_ALPHABETS.split())


def _delimiter(path: Path, encoding: str) -> str:
    """The one that splits most lines, and most alike. The comma is last: it also marks decimals."""
    lines = first_lines(path, encoding)
    if (declared := declared_delimiter(lines)) in DELIMITERS.values():
        return str(name_of_mark(DELIMITERS, declared))

    def merit(name: str) -> tuple[bool, bool, int]:
        try:
            widths = [len(row) for row in csv.reader(lines, delimiter=DELIMITERS[name]) if any(row)]
        except csv.Error:
            return False, False, 0
        split = Counter(width for width in widths if width > 1)
        # Lists within cells split every line but the header.
        most = 2 * split.total() > len(widths)
        all_alike = len(split) == 1 and split.total() == len(widths)
        return most, all_alike, max(split.values(), default=0)

    best = max(DELIMITERS, key=merit)
    return best if merit(best)[2] else "comma"


def likeliest_split(table: Table) -> str | None:
    """How to split lines such as `Ada North South` or `Ada: North, South`; None for others."""
    if table.width > 1 and ":" not in table.text(0, 0):
        return None
    if all(re.match(r"[^:]*[^\d:]:\s*\S|[^:]+: ", first) for first in table.column(0)):
        return "colon"
    return "spaces" if table.width == 1 else None


def likeliest_decimal(table: Table) -> str:
    """The mark that the table's own numbers show. 1,234 and 1.234 show neither."""
    if table.delimiter != ";" and "," not in "".join(table.texts.words):
        return "point"
    codes = table.used_codes()
    codes = codes[codes < len(table.texts.words)]
    texts = table.texts.at(codes)
    if table.delimiter != ";" and "," not in "".join(texts):
        return "point"
    votes, doubtful = dict.fromkeys(DECIMAL_MARKS, 0), None
    for code, text in zip(codes, texts, strict=True):
        if len(fits := decimal_marks_of(text)) == 1:
            votes[fits[0]] += 1
        elif fits and ("." if table.delimiter == ";" else ",") in text:
            doubtful = doubtful or code
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    usual, other = ("comma", "point") if table.delimiter == ";" else ("point", "comma")
    if doubtful:
        raise UnclearOptionError(
            Notice(
                "{number!r} could be a decimal or over a thousand. Which mark does it use "
                "(market.decimal)?",
                plain="{number!r} could be a decimal or over a thousand. Which decimal mark does "
                "it use?",
                where=table.where(*np.argwhere(table.cells == doubtful)[0]),
                number=table.texts[doubtful],
            ),
            "decimal",
            (usual, other),
        )
    return usual
