"""Γ as draws from the user's own model, from a long table or from ArviZ's netCDF file."""
