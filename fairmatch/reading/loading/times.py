"""Slots whose times overlap, such as "Mon 22:00-06:00" and "Tuesday 5-9am"."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import combinations

from fairmatch.model.rules import Limit
from fairmatch.notices import quoted
from fairmatch.reading.tables import Problems, words

_NOON, _DAY = 12 * 60, 24 * 60
_WEEKDAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
_CLOCK = r"(\d\d?)(?:[:.h]([0-5]\d)(?::\d\d)?|(h))?\s*(?:([ap])\.?m\b\.?)?"
_TO = r"\s*(?:[-–—]|to)\s*"
_SPAN = re.compile(rf"(?<![\d:]){_CLOCK}{_TO}(?>{_CLOCK})(?![\d:]|{_TO}\d)", re.IGNORECASE)
_LIKE_A_TIME = re.compile(r"\d[:.h]\d\d|\d\s*[ap]\.?m\b|\d\s*[-–—]\s*\d", re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def overlaps(slots: list[Limit], problems: Problems) -> list[Limit]:
    """A clash for each two slots whose times overlap. Where that cannot be told, a note says so."""
    has_am_or_pm = any(span[4] or span[8] for slot in slots for span in _SPAN.finditer(slot.name))
    times = {slot: _SlotTime.of(slot.name, has_am_or_pm) for slot in slots}
    clashes, unclear = [], list[str]()
    for one, other in combinations(slots, 2):
        if (do_overlap := times[one].overlaps(times[other])) is None:
            unclear += one.name, other.name
        elif do_overlap:
            clashes.append(Limit(f"{one.name} and {other.name}", one.resources + other.resources))
    if unclear:
        problems.note(
            "The times of {slots} cannot all be compared, and those that cannot are taken not to "
            "clash. Write each as 'Mon 18:00-23:00' is written, or give market.clashes.",
            plain="The times of {slots} cannot all be compared, so someone may get two that "
            "overlap. If any do, write each like 'Mon 18:00-23:00', or add a file of clashes.",
            slots=quoted(list(dict.fromkeys(unclear)), 6),
        )
    return clashes


@dataclass(frozen=True)
class _SlotTime:
    minutes: tuple[int, int] | None
    """Its start and its end, from the midnight that begins its day; None if they are not known."""
    looks_timed: bool
    date: int | None
    weekday: int | None
    other_words: tuple[str, ...]

    @classmethod
    def of(cls, name: str, has_am_or_pm: bool) -> "_SlotTime":
        day = None
        if written := _DATE.search(name):
            with suppress(ValueError):
                day, name = date.fromisoformat(written[0]), name.replace(written[0], " ")
        spans = list(filter(_is_of_times, _SPAN.finditer(name)))
        minutes = _minutes(spans[0], has_am_or_pm) if len(spans) == 1 else None
        rest = words(name.replace(spans[0][0], " ") if spans else name)
        weekdays = {word: n for word in rest if (n := _weekday(word)) is not None}
        if len(weekdays) != 1:
            weekdays = {}
        weekday = day.weekday() if day else next(iter(weekdays.values()), None)
        others = tuple(word for word in rest if word not in weekdays)
        looks_timed = bool(spans or _LIKE_A_TIME.search(name))
        return cls(minutes, looks_timed, day.toordinal() if day else None, weekday, others)

    def overlaps(self, other: "_SlotTime") -> bool | None:
        """None where that cannot be told."""
        known, possible = self._days_until(other)
        if not (self.minutes and other.minutes):
            return None if 0 in possible and (self.looks_timed or other.looks_timed) else False
        (start, end), (other_start, other_end) = self.minutes, other.minutes
        overlapping = {
            days
            for days in possible
            if max(start, other_start + days * _DAY) < min(end, other_end + days * _DAY)
        }
        return known in overlapping or (None if overlapping else False)

    def _days_until(self, other: "_SlotTime") -> tuple[int | None, set[int]]:
        """The days from its day to the other's, if their names say; and all that they might be."""
        is_alike, near = self.other_words == other.other_words, {-1, 0, 1}
        if self.date is not None and other.date is not None:
            days = other.date - self.date
        elif self.weekday is not None and other.weekday is not None:
            days = (other.weekday - self.weekday + 3) % 7 - 3
        elif is_alike and self.weekday == other.weekday:
            # With no day named, an early slot may be on the morning after a night.
            return 0, {0} if self.other_words else near
        else:
            return None, near
        return days if is_alike else None, near & {days}


def _is_of_times(span: re.Match[str]) -> bool:
    """A bare number is an hour in "9-11am", but none in "Years 7-8" or "Session 1 - 9:00"."""
    are_times = any(span.group(2, 3, 4)), any(span.group(6, 7, 8))
    return all(are_times) or (any(are_times) and not re.search(r"\s[-–—]", span[0]))


def _weekday(word: str) -> int | None:
    """From 0, for its name in English or the first three letters or more of that."""
    named = (n for n, name in enumerate(_WEEKDAYS) if len(word) > 2 and name.startswith(word))
    return next(named, None)


def _minutes(span: re.Match[str], has_am_or_pm: bool) -> tuple[int, int] | None:
    """None for what is no time, or may be on either clock. `has_am_or_pm` is said of any slot."""
    hours, halves = span.group(1, 5), [(half or "").lower() for half in span.group(4, 8)]
    start, end = (int(h) * 60 + int(m or 0) for h, m in zip(hours, span.group(2, 6), strict=True))
    if max(start, end) > _DAY:
        return None
    if any(halves):  # Where only one end has am or pm, the other is the nearest such time.
        start, end = (
            time % _NOON + _NOON * (half == "p") if half else time
            for time, half in zip((start, end), halves, strict=True)
        )
        length = (end - start) % (_DAY if all(halves) else _NOON)
        start = start if halves[0] else (end - length) % _DAY
    else:
        could_lack_pm = all(int(hour) <= 12 and not hour.startswith("0") for hour in hours)
        if could_lack_pm and (has_am_or_pm or end < start):
            return None
        length = (end - start) % _DAY
    return start, start + (length or _DAY)
