"""Finds and sorts names as people would: whatever the case, the accents and the order of words."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Ints
from fairmatch.notices import Notice, did_you_mean, suggestion
from fairmatch.reading.tables.names import name_key, name_keys, natural_order, unguarded, words

_MOST_FOUND = 30
_INDIVIDUAL = Notice("individual", plain="person")
# Unicode does not count these as a letter with an accent, but whoever types them does.
_BASE_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae"})


@dataclass(frozen=True, eq=False)
class NameIndex:
    names: Sequence[str]

    def found(self, text: str) -> list[int]:
        """Those of that name; or else the first few whose names hold all its words."""
        if same := self._named(text):
            return same
        parts = _folded(name_key(text)).split()
        matches = (
            at for at, name in enumerate(self._folded_names) if all(part in name for part in parts)
        )
        return list(islice(matches, _MOST_FOUND)) if parts else []

    def one(self, text: str, kind: Notice | str = _INDIVIDUAL) -> int:
        """The one of that name, or an error that offers near ones. `kind` is what they name."""
        if len(same := self._named(text)) != 1:
            near = [self.names[at] for at in self.found(text)[:3]]
            hint = suggestion(near) if near else did_you_mean(text, self.names)
            raise InputError(
                "no {kind} is named {wanted!r}{hint}", kind=kind, wanted=text, hint=hint
            )
        return same[0]

    @cached_property
    def alphabetical(self) -> Ints:
        """Each name's place in the alphabet, where É stands with E, and 2 before 10."""
        return np.argsort(natural_order(self._folded_names))

    def _named(self, text: str) -> list[int]:
        """Those who match by the strictest comparison that anyone passes."""
        for spelling in (text, unguarded(text)):
            if spelling in self.names:
                return [self.names.index(spelling)]
        key = name_key(unguarded(text))
        if same := [at for at, own in enumerate(self._keys) if own == key]:
            return same
        parts = sorted(_folded(key).split())
        return [
            at
            for at, own in enumerate(self._folded_names)
            if parts and sorted(own.split()) == parts
        ]

    @cached_property
    def _keys(self) -> list[str]:
        return name_keys(self.names)

    @cached_property
    def _folded_names(self) -> list[str]:
        return list(map(_folded, self._keys))


def _folded(key: str) -> str:
    """The words of a `name_key`, without accents or punctuation."""
    return key if key.isascii() and key.isalnum() else " ".join(words(key.translate(_BASE_LETTERS)))
