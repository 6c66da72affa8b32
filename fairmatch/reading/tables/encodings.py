"""Which encoding a text file is in."""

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
# French, German, Spanish, Portuguese, Italian and Catalan, Danish and Norwegian, Swedish, Dutch.
_WESTERN_ALPHABETS = "àâæçéèêëîïôœùûüÿ äöüßé áéíñóúüºª áàâãçéêíóôõúºª àçèéìíïòóùúü æøåé åäöé éèëïöü"
_PUNCTUATION = "\xa0‘’“”„«»–—…•·°€£§©®´×"
_CHUNK = 1 << 20


def detect_encoding(path: Path, given: str | None, problems: Problems) -> str:
    """A byte-order mark or valid UTF-8 wins over `given`, since that key serves several files."""
    with path.open("rb") as file:
        start = file.read(4096)
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if not marked and start.count(0) > len(start) / 8:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    for encoding in [marked] if marked else ["utf-8", *([str(given)] if given else [])]:
        if (line := _first_bad_line(path, encoding)) is None:
            return encoding
    if marked or given:
        raise InputError(f"{path}, row {line}: this is not {encoding} text; see market.encoding")
    words = _accented_words(path)
    if strange := next((word for word in words if not _is_western(word)), None):
        raise InputError(
            f"{path}, row {line}: the text is not UTF-8, and as Western European it would read "
            f"{strange!r}; name its code page with market.encoding (cp1250, cp1251, cp1252, ...)"
        )
    problems.notes.append(
        f"{path} is not UTF-8 and was read as Windows-1252, which gives {words[0]!r}; "
        "if that is wrong, set market.encoding."
    )
    return "cp1252"


def _first_bad_line(path: Path, encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with path.open("rb") as file:
        try:
            while chunk := file.read(_CHUNK):
                line += decoder.decode(chunk).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeError as error:
            return line + chunk[: getattr(error, "start", 0)].count(b"\n")
    return None


def _accented_words(path: Path) -> list[str]:
    with path.open(encoding="cp1252", errors="replace") as file:
        lines = (line for line in file if not line.isascii())
        found = (word for line in lines for word in re.findall(r"[A-Za-z\x80-\uffff]+", line))
        return list(dict.fromkeys(word for word in found if not word.isascii()))


def _is_western(word: str) -> bool:
    """Whether Windows-1252 gives a word that one Western European language could have."""
    if re.search(r"£[A-Za-z]|[^\x00-\x7f]{4}|[a-z][À-Þ]", word):
        return False
    accents = {letter for letter in word.lower() if not letter.isascii()} - set(_PUNCTUATION)
    return any(accents <= set(alphabet) for alphabet in _WESTERN_ALPHABETS.split())
