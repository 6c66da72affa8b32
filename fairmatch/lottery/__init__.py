"""From marginals to a lottery over matchings, and from a lottery to a draw."""
