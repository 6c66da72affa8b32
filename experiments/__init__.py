"""The studies and benchmarks behind the figures in docs/. Run each with `python -m`."""
