"""The languages of a round's letters and public page, and how each writes numbers.

Each but English has a gettext catalogue in `translations/`.
"""

from dataclasses import dataclass, field
from functools import cache
from gettext import GNUTranslations, NullTranslations
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fairmatch.model import Floats, Ints
from fairmatch.notices import Counted, Notice, Reader, Sentence

if TYPE_CHECKING:
    from babel import Locale

ENGLISH = "en"
CATALOGUES = Path(__file__).with_name("translations")
LANGUAGES = (ENGLISH, *sorted(path.stem for path in CATALOGUES.glob("*.po")))
_UNDER_ONE, _OVER_99, _CERTAIN = 1, 101, 102


class _Number(NamedTuple):
    """Fills a blank as the blank asks, but with a language's own separators."""

    value: Any
    separators: dict[int, str]

    def __format__(self, format_spec: str) -> str:
        return format(self.value, format_spec).translate(self.separators)


@dataclass(frozen=True)
class Language(Reader):
    """Puts sentences in one language's plain words. Get one from `language_of`."""

    locale: "Locale"
    catalogue: NullTranslations
    separators: dict[int, str] = field(hash=False)
    """What it writes for the comma and the point of 1,234.5."""

    @property
    def tag(self) -> str:
        """As HTML's `lang` takes it."""
        return str(self.locale).replace("_", "-")

    @property
    def name(self) -> str:
        """As its speakers write it."""
        return str(self.locale.display_name).capitalize()

    def say(self, value: object) -> Any:
        """A notice as a sentence, and a whole number in digits. Anything else stays as it is."""
        if isinstance(value, int | np.integer):
            return f"{_Number(value, self.separators):,}"
        return self.words(value, opens_sentence=True)

    def choice(self, rank: int) -> Notice:
        """Such as "2nd choice". The language's own rule for ordinals picks among the endings."""
        if rank == 1:
            return Sentence("first choice")
        match self.locale.ordinal_form(rank):
            case "one":
                return Sentence("{rank}st choice", rank=rank)
            case "two":
                return Sentence("{rank}nd choice", rank=rank)
            case "few":
                return Sentence("{rank}rd choice", rank=rank)
        return Sentence("{rank}th choice", rank=rank)

    def template(self, notice: Notice) -> str:
        if isinstance(notice, Counted):
            return self.catalogue.ngettext(*notice.forms, int(notice.fields["count"]))
        return super().template(notice)

    def fill(self, template: str, values: dict[str, Any]) -> str:
        numbers = {
            name: _Number(n, self.separators)
            for name, n in values.items()
            if isinstance(n, int | float | np.number)
        }
        return template.format_map(values | numbers)


@cache
def language_of(code: str) -> Language:
    # Late: only a round's results need Babel.
    from babel import Locale, numbers
    from babel.messages import mofile, pofile

    catalogue = NullTranslations()
    if code != ENGLISH:  # Compiled here, so that no binary copy can fall behind its source.
        with (CATALOGUES / f"{code}.po").open("rb") as source:
            mofile.write_mo(compiled := BytesIO(), pofile.read_po(source))
        catalogue = GNUTranslations(BytesIO(compiled.getvalue()))
    separators = {",": numbers.get_group_symbol(code), ".": numbers.get_decimal_symbol(code)}
    return Language(
        True, catalogue.gettext, Locale.parse(code), catalogue, str.maketrans(separators)
    )


def percent_steps(chances: Floats) -> Ints:
    """Each chance as a step of the scale 0%, under 1%, 1%, ..., 99%, over 99%, 100%.

    So only what is impossible reads as 0%, and only what is certain as 100%.
    """
    return np.rint(chances * 100).astype(np.int64) + 1 - (chances == 0) + (chances == 1)


def step_in_words(step: int) -> Notice:
    if step == _UNDER_ONE:
        return Sentence("under 1%")
    if step == _OVER_99:
        return Sentence("over 99%")
    return Sentence("{percent}%", percent=100 if step == _CERTAIN else max(step - 1, 0))


def chance_in_words(chance: float) -> Notice:
    return step_in_words(int(percent_steps(np.array(chance))))


def average_in_words(average: float) -> Notice:
    """To one decimal place. What happens in some draws never reads as 0.0."""
    if 0 < average < 0.05:
        return Sentence("under {least:.1f}", least=0.1)
    return Notice("{average:,.1f}", average=average)
