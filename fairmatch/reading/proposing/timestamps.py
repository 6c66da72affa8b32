"""Whether a column's dates have the day or the month first."""

import re
from datetime import datetime

from fairmatch.reading.loading.responses import parse_time
from fairmatch.reading.proposing.columns import Column


def is_day_first(stamps: Column) -> bool | None:
    """None where the dates allow both orders."""
    dates = list(filter(None, map(re.compile(r"(\d\d?)([-/.])(\d\d?)\2").match, stamps.counts)))
    if not dates or any(int(found[3]) > 12 for found in dates):
        return False
    if any(int(found[1]) > 12 or found[2] == "." for found in dates):
        return True
    # Forms are exported in order of time, which often only one order bears out.
    orders = orders_that_sort(stamps)
    return orders[0] if len(orders) == 1 else None


def orders_that_sort(stamps: Column) -> list[bool]:
    """The values of "day first" under which the rows are in order of time."""
    orders = False, True
    times = {
        order: [parse_time(t, order) or datetime.min for t in stamps.cells] for order in orders
    }
    return [order for order in orders if times[order] == sorted(times[order])]
