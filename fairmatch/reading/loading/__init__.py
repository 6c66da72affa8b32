"""A market from tables and a complete reading of each. Nothing here guesses."""
