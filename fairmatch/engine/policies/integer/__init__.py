"""Exact fairness under rules that make no flow, by integer programs. `search.py` has the method."""
