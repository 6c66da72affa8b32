"""The peer of a national round: what an engineer would write instead, with no regard to fairness.

It reads the three files of the working folder, places as many as it can at the least total rank,
and writes assignment.csv.
"""

import numpy as np
import pandas as pd
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow


def main() -> None:
    lists, merits, seats = (
        pd.read_csv(f"{n}.csv") for n in ("preferences", "merits", "capacities")
    )
    lists = lists.merge(merits.drop(columns="rank", errors="ignore"))
    pupil, pupils = pd.factorize(lists["pupil"])
    programme = pd.Index(seats["programme"]).get_indexer(pd.Index(lists["programme"]))
    people, places = len(pupils), len(seats)
    sink, flow = people + places, SimpleMinCostFlow()
    add = flow.add_arcs_with_capacity_and_unit_cost
    wishes = add(pupil, people + programme, np.ones(len(lists), int), lists["rank"].to_numpy())
    add(people + np.arange(places), np.full(places, sink), seats["seats"], np.zeros(places, int))
    flow.set_nodes_supplies(np.arange(people), np.ones(people, int))
    flow.set_node_supply(sink, -people)
    if flow.solve_max_flow_with_min_cost() != flow.OPTIMAL:
        raise SystemExit("OR-Tools found no optimum")
    lists[flow.flows(wishes) > 0].to_csv("assignment.csv", index=False)


if __name__ == "__main__":
    main()
