"""The command line, Hydra, MLflow and the cache."""
