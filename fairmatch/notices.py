"""A message as data. Each door words it for its reader, and no code searches or edits the words.

A refusal, note, warning or question is a `Notice`: a sentence with named blanks, and the values for
them. Users' names are always values, so no wording or translation can touch them.
"""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from string import Formatter
from typing import Any, Self

Translate = Callable[[str], str]
"""From a sentence with its blanks to the same in the reader's language, as `gettext` does."""


@dataclass(frozen=True)
class Key:
    """A key of the config. The page shows the label of its control in its place."""

    name: str

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Location:
    """A file, or a part of one. Rows and columns count from 1."""

    file: str
    sheet: str | None = None
    row: int | None = None
    column: int | None = None

    @property
    def table(self) -> "Location":
        """The file or sheet that this lies in."""
        return Location(self.file, self.sheet)

    def parts(self) -> "Joined":
        """As in "wishes.xlsx, sheet May, row 3". The file's name may be empty, and is left out."""
        sheet = self.sheet and Notice("sheet {title}", title=self.sheet)
        row = self.row and Notice("row {number}", number=self.row)
        column = self.column and Notice("column {number}", number=self.column)
        return Joined(list(filter(None, (self.file, sheet, row, column))), ", ")

    def __str__(self) -> str:
        return str(self.parts())


class Notice:
    """`str` gives it in a researcher's words.

    Args:
        text: For researchers, with a blank such as `{name!r}` for each field.
        plain: The same for an organiser, if `text` has words or advice that would not serve her.
        where: The part of a file, or the key, that it is about. That is named before the sentence.
        fields: What fills the blanks: names, numbers, `Key`s, `Location`s and other notices.
    """

    def __init__(
        self, text: str, /, plain: str | None = None, where: Any = None, **fields: Any
    ) -> None:
        self.text, self.plain, self.where, self.fields = text, plain, where, fields

    @classmethod
    def of(cls, message: object) -> "Notice":
        """The message as a notice. It may be one already, an error, or a plug-in's plain text."""
        notice = getattr(message, "notice", message)
        if isinstance(notice, PermissionError) and notice.filename:
            return Notice(
                "no permission. If it is open in another program, close it and try again",
                where=notice.filename,
            )
        if isinstance(notice, OSError) and notice.strerror:  # Its own text begins with a number.
            return Notice("{cause}", where=notice.filename, cause=notice.strerror)
        words = message if isinstance(message, Joined) else str(message)
        return notice if isinstance(notice, Notice) else Notice("{text}", text=words)

    def in_words(self, is_plain: bool = False, translate: Translate = str) -> str:
        """`is_plain` asks for the organiser's words, which begin with a capital."""
        return Reader(is_plain, translate).words(self, opens_sentence=is_plain)

    def with_values(self, change: Callable[[Any], Any]) -> Self:
        """With `change` made to each value that fills a blank, at any depth, and to `where`."""

        def changed(value: Any) -> Any:
            if isinstance(value, Joined):
                return replace(value, items=list(map(changed, value.items)))
            return value.with_values(change) if isinstance(value, Notice) else change(value)

        other = copy(self)
        other.where = changed(self.where)
        other.fields = {name: changed(value) for name, value in self.fields.items()}
        return other

    def __str__(self) -> str:
        return self.in_words()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        """Notices with the same words are equal, so that repeats can be dropped."""
        return isinstance(other, Notice) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


class Sentence(Notice):
    """A notice for those who take part in a round, and so one that is translated.

    `make translations` finds each by the name of its class, so write its text out in the call.

    Args:
        text: In plain words.
        expert: The same for researchers, if they are to read something else.
    """

    def __init__(self, text: str, /, expert: str | None = None, **fields: Any) -> None:
        super().__init__(expert or text, plain=text, **fields)


class Counted(Sentence):
    """A sentence whose form depends on its field `count`."""

    def __init__(self, singular: str, plural: str, /, count: int, **fields: Any) -> None:
        super().__init__(singular if count == 1 else plural, count=count, **fields)
        self.forms = singular, plural


@dataclass(frozen=True)
class Joined:
    """Several values for one blank."""

    items: Sequence[object]
    separator: str

    def __str__(self) -> str:
        return self.separator.join(map(str, self.items))


@dataclass(frozen=True)
class Reader:
    """Puts notices in words. A subclass may choose and fill their sentences in its own way."""

    is_plain: bool
    translate: Translate

    def template(self, notice: Notice) -> str:
        return self.translate((self.is_plain and notice.plain) or notice.text)

    def fill(self, template: str, values: dict[str, Any]) -> str:
        return template.format_map(values)

    def words(self, value: object, opens_sentence: bool = False) -> Any:
        """Any value but a notice, or a collection of them, stays as it is."""
        if isinstance(value, Location):
            value = value.parts()
        if isinstance(value, Joined):
            are_lines = self.is_plain and "\n" in value.separator
            opens = [opens_sentence, *[are_lines] * len(value.items)]
            return value.separator.join(map(str, map(self.words, value.items, opens)))
        if not isinstance(value, Notice):
            return value
        where = "" if value.where is None else str(self.words(value.where, opens_sentence))
        sentence = self._filled(value, opens_sentence)
        return f"{where}: {sentence}" if where else sentence

    def _filled(self, notice: Notice, opens_sentence: bool) -> str:
        template = self.template(notice)
        before_first_blank, first_blank, _, _ = next(iter(Formatter().parse(template)))
        opening = first_blank if opens_sentence and not before_first_blank else None
        if opens_sentence:  # A researcher's sentence begins small where it follows a location.
            template = template[:1].upper() + template[1:]
        values = {name: self.words(value, name == opening) for name, value in notice.fields.items()}
        return self.fill(template, values)


def by_file_name(value: Any) -> Any:
    """For `Notice.with_values`: shortens a file's path to its name, and leaves other values."""
    if isinstance(value, Location):
        return replace(value, file=Path(value.file).name)
    return value.name if isinstance(value, Path) and not value.is_dir() else value


def did_you_mean(name: str, known: Iterable[str], cutoff: float = 0.6) -> Notice | str:
    """A clause that offers the known names nearest to `name`, or no text."""
    return suggestion(near) if (near := nearest(name, known, cutoff)) else ""


def nearest(name: str, known: Iterable[str], cutoff: float) -> list[str]:
    spelling = {candidate.casefold(): candidate for candidate in known}
    return [spelling[each] for each in get_close_matches(name.casefold(), spelling, 3, cutoff)]


def suggestion(names: Sequence[str]) -> Notice:
    offered: object = repr(names[0])
    for name in names[1:]:
        offered = Notice("{one} or {other!r}", one=offered, other=name)
    return Notice(" (did you mean {names}?)", names=offered)


def quoted(texts: Sequence[object], most: int = 12) -> Notice | str:
    """The first few in quotation marks, and how many more there are."""
    return listed(texts, most, lambda text: repr(text).replace("\\\\", "\\"))


def listed(texts: Sequence[object], most: int, show: Callable[[object], str] = str) -> Notice | str:
    """The first few, and how many more there are."""
    shown = ", ".join(map(show, texts[:most]))
    if len(texts) <= most:
        return shown
    return Sentence("{shown} and {more:,} more", shown=shown, more=len(texts) - most)
