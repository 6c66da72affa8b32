"""Compiles Numba's kernels into its disk cache, so that parallel test processes share them."""

from fairmatch import Gaussian, parts, read_market, solve

if __name__ == "__main__":
    lists = {"a": ["x", "y"], "b": ["x", "y"], "c": ["x"]}
    plain, with_rules = read_market(lists), read_market(lists, priorities={"a": 1})
    for market in (plain, with_rules):
        solve(market, Gaussian(1), objective=parts.Satisfaction())
    solve(plain, Gaussian(0))
    with_teams = read_market(lists, capacities=2, together={"a": 1, "b": 1})
    solve(with_teams, Gaussian(1), 0.5, estimator=parts.MonteCarlo(9))
