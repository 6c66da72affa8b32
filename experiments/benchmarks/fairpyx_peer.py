"""fairpyx's round robin, from JSON to JSON. It needs NumPy 1, and so an environment of its own."""

import json
import sys
import time

from fairpyx import Instance, divide
from fairpyx.algorithms import round_robin

if __name__ == "__main__":
    given, started = json.load(sys.stdin), time.perf_counter()
    order = given.pop("order")
    for name in ("agent_conflicts", "item_conflicts"):
        given[name] = {key: set(others) for key, others in given[name].items()}
    bundles = divide(round_robin, Instance(**given), agent_order=order)
    json.dump({"seconds": time.perf_counter() - started, "bundles": bundles}, sys.stdout)
