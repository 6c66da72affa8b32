"""The fair lottery that is best for the worst-off in each draw. See docs/guarantees.md."""
