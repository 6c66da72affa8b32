"""Gives equals the same chances: they pool their counts, and share what a policy gives them."""
