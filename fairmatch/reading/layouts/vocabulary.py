"""What people call their columns."""

import re
from collections.abc import Collection

from fairmatch.reading.tables.headers import words


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _numbered(text: str) -> dict[str, int]:
    return {word: place for place, word in enumerate(text.split(), 1)}


PEOPLE = _set(
    "individual student applicant person candidate participant resident pupil voter reviewer "
    "doctor employee who individuals students applicants people"
)
RESOURCES = _set(
    "resource school project hospital course job program programme centre center college "
    "university option item paper position place choice alternative workshop resources schools "
    "projects"
)
NAMES = _set("name names nom nombre naam")
IDENTIFIERS = _set("id identifier code number no")
RANKS = _set("rank ranking ranks")
SCORES = _set("score scores rating points")
MERITS = _set("merit merits mean mark marks grade exam gpa")
UTILITIES = _set("utility utilities mu")
UNSPECIFIED = _set("value preference pref priority order weight")
SPREADS = _set("sd std stdev stddev sigma σ deviation uncertainty")
SEATS = _set("capacity capacities seats places quota spots slots size max cap")
GROUPS = _set("group groups category")
TOTALS = _set("total totals sum average mean")
_BOOKKEEPING = _set("timestamp time date email mail submitted comment comments notes remarks")
_CHOOSING = _set("choice choices preference pref rank option pick wish priority choix wahl wunsch")
_ORDINALS = _numbered(
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth "
    "thirteenth fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth twentieth"
)
_POSITIONS = {"top": 1} | _ORDINALS | _numbered("one two three four five six seven eight nine ten")


def mentions(header: str, vocabulary: Collection[str]) -> bool:
    return any(word in vocabulary for word in words(header))


def is_just(header: str, vocabulary: Collection[str]) -> bool:
    """ "School" and "School name" are just a school; "School A" is one of them."""
    rest = [word for word in words(header) if word not in NAMES | IDENTIFIERS]
    return len(rest) == 1 and rest[0] in vocabulary


def is_bookkeeping(header: str) -> bool:
    """A timestamp, an e-mail address or a comment."""
    filler = {"e", "address", "start", "completion", "submission", "at", "stamp", "your"}
    rest = [word for word in words(header) if word not in filler]
    return bool(rest) and all(word in _BOOKKEEPING for word in rest)


def choice_position(header: str) -> int | None:
    """1 for "First choice", "1st", "Choice #1" or "pref1"; None for "First name"."""
    text = " ".join(words(header))
    if bare := re.fullmatch(r"(\d+)(?:st|nd|rd|th)", text):
        return int(bare[1])
    found = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text))
    if len(found) == 1 and found[0] in _ORDINALS:
        return _POSITIONS[found[0]]
    if mentions(header, {"why", "reason", "reasons", "explain", "motivation", "comment"}):
        return None
    places = [
        (min(abs(at - anchor) for anchor, w in enumerate(found) if w in _CHOOSING), -at, word)
        for at, word in enumerate(found)
        if (word in _POSITIONS or (word.isdecimal() and len(word) < 4)) and _CHOOSING & set(found)
    ]
    if not places:
        return None
    # "Top 3 choices [2nd choice]": the number nearest to a word for choosing, and the last such.
    word = min(places)[2]
    return _POSITIONS.get(word) or int(word)
