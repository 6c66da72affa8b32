"""Headers that state a minimum or a maximum. Only one that plainly does so may make a rule."""

import re
from collections.abc import Collection
from itertools import pairwise

from fairmatch.reading.proposing import vocabulary
from fairmatch.reading.tables import words

_LEAST = re.compile(r"min(?:im\w*|size|cap\w*|seats)?|mindest(\w*)|least|fewest|lower|untergrenze")
_MOST = re.compile(r"max\w*|massim[ao]|hochst(\w*)|most|upper|obergrenze|\w*limi[te]\w*")
# What a rule may count: "Max students", "Minimum group size".
_COUNTED = vocabulary.SEATS | vocabulary.PEOPLE | vocabulary.GROUPS | vocabulary.RESOURCES
_COUNTED |= {"number", "no"}
_COUNTED_STEMS = tuple(word for word in _COUNTED if len(word) > 4)  # For plurals and compounds.


def says_least(header: str) -> bool:
    return any(map(_LEAST.fullmatch, words(header)))


def says_most(header: str) -> bool:
    return any(map(_MOST.fullmatch, words(header)))


def is_bound(header: str) -> bool:
    return says_least(header) or says_most(header) or vocabulary.mentions(header, vocabulary.SEATS)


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
