"""Executors: where blocks of samples are drawn. The counts do not depend on it."""
