"""For researchers: sweeps, searches, studies and stress tests."""
