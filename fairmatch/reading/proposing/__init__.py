"""Proposes a reading of each table, and asks where the table does not show what it means."""
