"""Exact fairness under rules that make no flow. `search.py` has the method."""
