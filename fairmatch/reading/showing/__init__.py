"""Readings and questions, as the user sees them."""
