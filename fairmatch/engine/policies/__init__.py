"""Ways to choose marginals: the optimum, and what it is compared with."""
