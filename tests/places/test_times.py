"""Which slots clash by their times, and when that cannot be told."""

import pytest
from hypothesis import given

from fairmatch import read_market
from fairmatch.model import Kind
from tests.support import cases, rngs

DAYS = "Monday", "Tuesday", "Wednesday", "Thursday"


def verdict(one, other):
    seats = [["workshop", "slot", "seats"], ["art", one, 1], ["music", other, 1]]
    reading = {"capacities": {"slot": "slot"}}
    market = read_market({"a": ["art", "music"]}, None, seats, reading=reading)
    is_unclear = any("cannot all be compared" in note for note in market.notes)
    do_clash = (market.constraints.kinds == Kind.CLASH).any()
    assert not (is_unclear and do_clash)
    return "unclear" if is_unclear else "clash" if do_clash else "apart"


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        ("Mon 18:00-23:00", "Mon 22:00-06:00", "clash"),
        ("Mon 22:00-06:00", "Tue 05:00-09:00", "clash"),
        ("Sun 22:00-06:00", "Monday 05:00-09:00", "clash"),
        ("Mon 22:00-06:00", "Mon 05:00-09:00", "apart"),
        ("Mon 22:00-06:00", "Tue 06:00-14:00", "apart"),
        ("Mon 18:00-24:00", "Mon 23:00-0:00", "clash"),
        ("2026-12-31 22:00-06:00", "2027-01-01 05:00-09:00", "clash"),
        ("2026-12-24 9:00-10:00", "2026-12-31 9:00-10:00", "apart"),
        ("9:00 AM - 1:00 PM", "12:30 PM – 2:00 PM", "clash"),
        ("9:00am-10:30am", "9:00pm-10:30pm", "apart"),
        ("11-1pm", "12 p.m. to 3 p.m.", "clash"),
        ("Fri 10-2am", "Fri 9pm-11", "clash"),
        ("2pm-4pm", "15:00-17:00", "clash"),
        ("9h-10h30", "10h-11h", "clash"),
        ("Samstag 18:00-23:00", "Samstag 22:00-06:00", "clash"),
        ("Day 1 - 9am-11am", "Day 1 - 10.00-12.00", "unclear"),
        ("Day 1 - 9am-11am", "Day 1 - 10am-12pm", "clash"),
        ("Session 1 - 9:00", "Session 2 - 10:00", "unclear"),
        ("Morning", "Afternoon", "apart"),
        ("Mon 9:00", "Tue 9:00", "apart"),
        ("Tag 1 9:00-10:00", "Tag 2 10:00-11:00", "apart"),
        ("Samstag 22:00-06:00", "Sonntag 05:00-09:00", "unclear"),
        ("Room A 9:00-10:30", "Room B 10:00-11:00", "unclear"),
        ("22:00-06:00", "05:00-09:00", "unclear"),
        ("11:30-1:00", "12:30-2:00", "unclear"),
        ("1pm-3pm", "2:00-4:00", "unclear"),
        ("9-11", "10-12", "unclear"),
        ("9:00", "9:30", "unclear"),
        ("Morning", "9:00-10:00", "unclear"),
    ],
)
def test_two_slots(one, other, expected):
    assert verdict(one, other) == verdict(other, one) == expected


@cases(100)
@given(rngs)
def test_slots_clash_just_where_they_share_a_half_hour_on_either_clock(rng):
    def slot(start, length):
        def clock(half_hours):
            hour, minute = half_hours // 2 % 24, half_hours % 2 * 30
            if is_american:
                return f"{(hour - 1) % 12 + 1}:{minute:02} {'AM' if hour < 12 else 'PM'}"
            return f"{hour:02}:{minute:02}"

        is_american, day = rng.random() < 0.5, DAYS[start // 48][: rng.choice([3, 9])]
        return f"{day} {clock(start)}-{clock(start + length)}", set(range(start, start + length))

    start = rng.integers(24, 160)
    (one, own), (other, others) = map(
        slot, start + rng.integers(24, size=2), rng.integers(1, 20, 2)
    )
    assert verdict(one, other) in ("clash" if own & others else "apart", "unclear")
    assert verdict(one, other) != "unclear" or ("M " in one + " ") != ("M " in other + " ")
