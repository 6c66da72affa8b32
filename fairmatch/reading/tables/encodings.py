"""A text file's encoding: Unicode wherever the file is that, and otherwise a stated code page."""

import codecs
import re
from pathlib import Path

from fairmatch.errors import InputError
from fairmatch.reading.tables.problems import Problems

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK = 1 << 20


def unicode_encoding(path: Path, stated: str | None = None) -> str | None:
    """The form of Unicode that the file is in; None if it is in none.

    If UTF-8 is `stated`, and the file does not begin as another form, that is taken on trust.
    """
    with path.open("rb") as file:
        start = file.read(4096)
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if not marked and start.count(0) > len(start) / 8:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if marked:
        _require_text(path, marked)
        return marked
    is_utf8 = stated == "utf-8" or _is_ascii(path) or first_bad_line(path, "utf-8") is None
    return "utf-8" if is_utf8 else None


def checked_encoding(path: Path, stated: str | None, problems: Problems) -> str:
    """Unicode wins over what is stated, which may be for several files, or for an earlier save."""
    if found := unicode_encoding(path):
        return found
    _require_text(path, encoding := str(stated or "utf-8"))
    name = re.sub(r"cp(?=125\d)", "Windows-", encoding)
    example = "".join(accented_words(path, encoding)[:1])
    problems.notes.append(
        f"{path} is not UTF-8 and was read as {name}, which gives {example!r}; "
        "if that is wrong, state its encoding."
    )
    return encoding


def _is_ascii(path: Path) -> bool:
    """Much quicker than decoding."""
    with path.open("rb") as file:
        return all(chunk.isascii() for chunk in iter(lambda: file.read(_CHUNK), b""))


def _require_text(path: Path, encoding: str) -> None:
    if (line := first_bad_line(path, encoding)) is not None:
        raise InputError(f"{path}, row {line}: this is not {encoding} text; see market.encoding")


def first_bad_line(path: Path, encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with path.open("rb") as file:
        try:
            while chunk := file.read(_CHUNK):
                line += decoder.decode(chunk).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeError as error:
            return line + chunk[: getattr(error, "start", 0)].count(b"\n")
    return None


def accented_words(path: Path, encoding: str) -> list[str]:
    with path.open(encoding=encoding, errors="replace") as file:
        lines = (line for line in file if not line.isascii())
        found = (word for line in lines for word in re.findall(r"[A-Za-z\x80-\uffff]+", line))
        return list(dict.fromkeys(word for word in found if not word.isascii()))
