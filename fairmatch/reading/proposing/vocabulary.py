"""What people call their columns. Each word is one clue among others; none is needed."""

import re
from collections.abc import Collection
from functools import lru_cache
from itertools import pairwise

from fairmatch.reading.tables import words


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _numbered(text: str) -> dict[str, int]:
    return {word: place for place, word in enumerate(text.split(), 1)}


PEOPLE = _set(
    "individual student applicant person candidate participant resident pupil voter reviewer "
    "doctor employee who individuals students applicants people proposal eleve etudiant schuler "
    "teilnehmer alumno estudiante postulante aluno studente leerling"
)
RESOURCES = _set(
    "resource school project hospital course job program programme centre center college "
    "university option item paper position place choice alternative workshop resources schools "
    "projects resources workshops atelier projet ecole kurs projekt schule taller curso colegio"
)
NAMES = _set("name names nom nombre naam nome namn navn nimi nazwisko jmeno")
IDENTIFIERS = _set("id identifier code number no")
RANKS = _set("rank ranking ranks rang rango ranglijst posicion")
SCORES = _set("score scores rating points")
MERITS = _set("merit merits mean mark marks grade exam gpa")
UTILITIES = _set("utility utilities mu")
UNSPECIFIED = _set("value preference pref priority order weight")
SPREADS = _set("sd std stdev stddev sigma σ deviation uncertainty")
SEATS = _set(
    "capacity capacities seats places quota spots slots size cap platze kapazitat plazas vacantes "
    "cupos capacite capacidad vagas posti plaatsen"
)
SLOTS = _set("slot timeslot time period session day block shift")
RATERS = _set("rater raters reviewer rev judge assessor examiner marker referee grader panelist")
GROUPS = _set("group groups category")
TOTALS = _set("total totals sum average mean")
HEADINGS = PEOPLE | RESOURCES | NAMES | IDENTIFIERS | RANKS | SCORES | MERITS | UTILITIES
HEADINGS |= UNSPECIFIED | SPREADS | SEATS | GROUPS | RATERS
_BOOKKEEPING = _set("timestamp time date email mail submitted comment comments notes remarks")
_REASONS = _set("why reason reasons explain motivation comment")
_CHOOSING = _set(
    "choice choices preference pref rank option pick wish priority choix voeu wahl wunsch "
    "prioritat opcion preferencia eleccion opcao escolha scelta preferenza keuze"
)
_ORDINALS = _numbered(
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth "
    "thirteenth fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth twentieth"
)
_POSITIONS = {"top": 1} | _ORDINALS | _numbered("one two three four five six seven eight nine ten")
# How the first ordinals begin in French, German, Spanish, Portuguese, Italian and Dutch.
_ORDINAL_STEMS = (
    "premier|erst|eerst|prim[ae]r|primeir|prim[ao]$",
    "deuxi|second[aeo]$|zweit|tweede|segund",
    "troisi|dritt|derde|terce|terz[ao]",
    "quatri|viert|vierde|[cq]uart[ao]",
    "cinqui|funft|vijfde|quint[ao]",
)
_ORDINAL_MARK = r"(?<=\d)(?:st|nd|rd|th|er|ere|re|e|eme|ra|da|ta|ro|do|to|a|o|ste|de|te)\b"
_LEAST = re.compile(r"min(?:im\w*|size|cap\w*|seats)?|mindest(\w*)|least|fewest|lower|untergrenze")
_MOST = re.compile(r"max\w*|massim[ao]|hochst(\w*)|most|upper|obergrenze|\w*limi[te]\w*")
# What a rule may count: "Max students", "Minimum group size".
_COUNTED = SEATS | PEOPLE | GROUPS | RESOURCES
_COUNTED |= {"number", "no"}
_COUNTED_STEMS = tuple(word for word in _COUNTED if len(word) > 4)  # For plurals and compounds.


def mentions(header: str, vocabulary: Collection[str]) -> bool:
    return any(word in vocabulary for word in words(header))


def is_only(header: str, vocabulary: Collection[str]) -> bool:
    """Whether the header is just such a word: "School" and "School name", but not "School A"."""
    rest = [word for word in words(header) if word not in NAMES | IDENTIFIERS]
    return len(rest) == 1 and rest[0] in vocabulary


def is_bookkeeping(header: str) -> bool:
    """Whether the header is that of a timestamp, an e-mail address or a comment."""
    filler = {"e", "address", "start", "completion", "submission", "at", "stamp", "your"}
    rest = [word for word in words(header) if word not in filler]
    return bool(rest) and all(word in _BOOKKEEPING for word in rest)


def is_headed_as_places(header: str) -> bool:
    """Whether it reads as "Places" or "Number of places" does."""
    return set(words(header)) - {"number", "no", "of", "max", "wanted"} == {"places"}


def is_heading(cell: str) -> bool:
    return is_bookkeeping(cell) or (bool(words(cell)) and set(words(cell)) <= HEADINGS)


def is_headed_as_choice(header: str) -> bool:
    """Whether it reads as "First choice" does. "Option 1" may be a resource."""
    may_be_resource = mentions(header, {"option"}) or "[" in header
    return choice_position(header) is not None and not may_be_resource


def is_question(header: str) -> bool:
    return header.rstrip().endswith("?") or len(words(header)) > 6


@lru_cache(maxsize=1 << 12)
def template(header: str) -> tuple[str, int] | None:
    """ "voeu2" gives ("voeu#", 2): the text around its last number, and that number."""
    text = re.sub(_ORDINAL_MARK, "", " ".join(words(header)))
    found = re.fullmatch(r"(.*?)(\d{1,3})(\D*)", text)
    return (f"{found[1]}#{found[3]}", int(found[2])) if found else None


@lru_cache(maxsize=1 << 12)
def choice_position(header: str) -> int | None:
    """1 for "First choice", "1st", "pref1", "Choice A" or "Erstwunsch"; None for "First name"."""
    text = " ".join(words(header))
    if bare := re.fullmatch(rf"(\d+){_ORDINAL_MARK}", text):
        return int(bare[1]) if bare[0][-2:].isalpha() else None
    found = re.findall(r"\d+|[^\W\d]+", re.sub(_ORDINAL_MARK, "", text))
    if len(found) == 1 and found[0] in _ORDINALS:
        return _POSITIONS[found[0]]
    anchors = [at for at, w in enumerate(found) if w in _CHOOSING or w.endswith(("wahl", "wunsch"))]
    if not anchors or mentions(header, _REASONS):
        return None
    if anchors == [0] and found[0] != "option" and re.fullmatch(r"\w+ [a-j]", text):
        return ord(text[-1]) - ord("a") + 1
    # "Top 3 choices [2nd choice]": the number nearest to a word for choosing, and the last such.
    numbers = [(at, n) for at, word in enumerate(found) if (n := _position(word)) is not None]
    places = [(min(abs(at - anchor) for anchor in anchors), -at, n) for at, n in numbers]
    return min(places)[2] if places else None


def _position(word: str) -> int | None:
    if word.isdecimal():
        return int(word) if len(word) < 4 else None
    stems = (n for n, stem in enumerate(_ORDINAL_STEMS, 1) if re.match(stem, word))
    return _POSITIONS.get(word) or next(stems, None)


def says_least(header: str) -> bool:
    return any(map(_LEAST.fullmatch, words(header)))


def says_most(header: str) -> bool:
    return any(map(_MOST.fullmatch, words(header)))


def is_bound(header: str) -> bool:
    return says_least(header) or says_most(header) or mentions(header, SEATS)


def other_words(header: str, expected: Collection[str] = ()) -> set[str]:
    """What a bound's header speaks of, besides seats and people: "age" in "Min age".

    A short word before one that is understood, such as "per" or "of", does not count.
    """
    found = [_without_bound(word) for word in words(header)]
    unknown = [word for word in found if len(word) > 1 and word not in expected]
    unknown = [w for w in unknown if w not in _COUNTED and not w.startswith(_COUNTED_STEMS)]
    linking = {
        word
        for word, after in pairwise(found)
        if len(word) < 3 or (len(word) == 3 and after not in ("", *unknown))
    }
    return set(unknown) - linking


def _without_bound(word: str) -> str:
    """Nothing is left of "max", and "alter" of "Mindestalter"."""
    match = _LEAST.fullmatch(word) or _MOST.fullmatch(word)
    return word if match is None else (match[1] or "")
