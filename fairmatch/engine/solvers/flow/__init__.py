"""The fair program as a min-cost flow, solved quickly by leaving out what cannot matter.

network.py      the flow network: a chain of options for each individual
prices.py       guesses the price of a seat, by the method in newton.py
pruning.py      keeps the options that could be chosen at about those prices
graph.py        those options as nodes and arcs
simplex.py      solves that graph, exactly
solver.py       repeats the last three until no option that was left out is better
whole_gains.py  for whole-number utilities, with primal_dual.py in place of the simplex
one_utility.py  for one utility for each individual, with greedy.py in place of the simplex
pushing.py      the steps that primal_dual.py and greedy.py share, on the graph of residual.py
"""
