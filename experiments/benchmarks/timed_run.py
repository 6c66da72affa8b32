"""Times one run with several places, under whichever fairmatch is on the path. Prints its metrics.

The argument is a folder of tables.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

from fairmatch import Gaussian, parts, read_market, solve


def main() -> None:
    names = "preferences", "capacities", "places", "clashes"
    market = read_market(**{name: Path(sys.argv[1], f"{name}.csv") for name in names})
    method = parts.Draft(), parts.UnbiasedMargin(), parts.Satisfaction()
    chosen: dict[str, Any] = dict(zip(("baseline", "margin", "objective"), method, strict=True))
    for samples in (1, 32):  # The first run loads or compiles the kernels.
        started, estimator = time.perf_counter(), parts.MonteCarlo(samples)
        result = solve(
            market, Gaussian(0), 1, estimator=estimator, ties="individual", audit=False, **chosen
        )
    print(json.dumps(result.metrics | {"seconds": time.perf_counter() - started}))


if __name__ == "__main__":
    main()
