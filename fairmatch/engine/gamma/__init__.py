"""Γ: distributions over merits, one model to a file."""
