"""Gale–Shapley on revealed merits: the outcomes that define what is fair."""
