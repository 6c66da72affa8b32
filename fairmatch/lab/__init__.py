"""For researchers: configs, runs, sweeps, the cache, studies, stress tests and MLflow."""
