"""From a config to its parts, and from those to a stored run. Sweeps and rounds both use it."""
