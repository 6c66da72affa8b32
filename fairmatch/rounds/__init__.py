"""A real allocation: a folder that is sealed, solved and drawn, each once."""
