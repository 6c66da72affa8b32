"""Markets from users' own files."""
