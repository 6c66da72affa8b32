"""The command line, Hydra and the cache."""
