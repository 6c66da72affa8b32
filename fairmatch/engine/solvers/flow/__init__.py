"""The fair program as a min-cost flow, solved quickly by leaving out what cannot matter.

network.py      the flow network: a chain of options for each individual
prices.py       guesses the price of a seat, by the method in newton.py
pruning.py      keeps the options that could be chosen at about those prices
graph.py        those options as nodes and arcs
simplex.py      solves that graph, exactly
solver.py       repeats the last three until no option that was left out is better
primal_dual.py  in place of the simplex, for whole-number utilities
greedy.py       likewise, for one utility for each individual
residual.py     the residual graph, and the pushing steps that those two share
"""
