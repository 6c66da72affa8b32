"""Studies: further measurements of a run's method, which repeat it or need a known truth."""
