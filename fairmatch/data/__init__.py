"""Markets from users' files, from ratings and from generators."""
