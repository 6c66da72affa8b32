"""A user's changes to a reading that she is looking at."""
