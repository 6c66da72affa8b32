"""A text file's encoding: Unicode wherever the file is that, and otherwise a stated code page."""

import json
import re
from pathlib import Path

from fairmatch.errors import InputError
from fairmatch.notices import Key, Location
from fairmatch.reading.tables.problems import Problems

_BYTES_SAMPLED = 4096


def unicode_encoding(path: Path) -> str | None:
    """The form of Unicode that the file is in; None if it is in none."""
    with path.open("rb") as file:
        start = file.read(_BYTES_SAMPLED)
    form = json.detect_encoding(start)  # By a byte-order mark, or by the zeros of a first letter.
    if form == "utf-8" and start.count(0) > len(start) / 8:  # UTF-16, from a letter like Ž on.
        form = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if form == "utf-8":
        return form if first_bad_line(path, form) is None else None
    _require_text(path, form)
    return form


def checked_encoding(path: Path, stated: str | None, problems: Problems) -> str:
    """Unicode wins over what is stated, which may be for several files, or for an earlier save."""
    if found := unicode_encoding(path):
        return found
    _require_text(path, encoding := str(stated or "utf-8"))
    name = re.sub(r"cp(?=125\d)", "Windows-", encoding)
    example = "".join(accented_words(path, encoding)[:1])
    problems.note(
        "{path} is not UTF-8 and was read as {name}, which gives {example!r}; if that is wrong, "
        "state its encoding.",
        path=path,
        name=name,
        example=example,
    )
    return encoding


def _require_text(path: Path, encoding: str) -> None:
    if (line := first_bad_line(path, encoding)) is not None:
        raise InputError(
            "this is not {encoding} text; see {key}",
            where=Location(str(path), row=line),
            encoding=encoding,
            key=Key("market.encoding"),
        )


def first_bad_line(path: Path, encoding: str) -> int | None:
    """The number of the first line that is not text in this encoding, if there is one."""
    try:
        path.read_bytes().decode(encoding)
    except UnicodeDecodeError as error:
        return error.object.count(b"\n", 0, error.start) + 1
    return None


def accented_words(path: Path, encoding: str) -> list[str]:
    with path.open(encoding=encoding, errors="replace") as file:
        lines = (line for line in file if not line.isascii())
        found = (word for line in lines for word in re.findall(r"[A-Za-z\x80-\uffff]+", line))
        return list(dict.fromkeys(word for word in found if not word.isascii()))
