"""The fair program as a min-cost flow, priced and pruned."""
