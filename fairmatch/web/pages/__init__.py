"""A module for each screen. Its `page` shows it, and does what its forms ask."""
