"""Long work. It is written down before it starts, so that a restarted server takes it up."""
