"""Options in order of strength. A queue is a heap, as most are read only for their first few."""

from fairmatch.engine.compiled import helper
from fairmatch.engine.placing.moves import Placement, goes_before
from fairmatch.engine.placing.options import Options
from fairmatch.model import Ints


@helper
def arrange(options: Options, at: Placement, queue: Ints, weakest_first: bool) -> None:
    for hole in range(len(queue) // 2 - 1, -1, -1):
        _sift_down(options, at, queue, hole, weakest_first)


@helper
def take_next(options: Options, at: Placement, queue: Ints, weakest_first: bool) -> int:
    """Moves the first to the end, and gives it. What is before it is then a queue."""
    queue[0], queue[-1] = queue[-1], queue[0]
    _sift_down(options, at, queue[:-1], 0, weakest_first)
    return queue[-1]


@helper
def sort_weakest_first(options: Options, at: Placement, items: Ints) -> None:
    arrange(options, at, items, False)
    for count in range(len(items), 0, -1):
        take_next(options, at, items[:count], False)


@helper
def _sift_down(options: Options, at: Placement, heap: Ints, hole: int, weakest_first: bool) -> None:
    while 2 * hole + 1 < len(heap):
        first = hole
        for child in range(2 * hole + 1, min(2 * hole + 3, len(heap))):
            if goes_before(options, at, heap[child], heap[first]) != weakest_first:
                first = child
        if first == hole:
            return
        heap[hole], heap[first], hole = heap[first], heap[hole], first
