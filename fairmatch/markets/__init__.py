"""Markets that are made: generated, the paper's examples, and completed from ratings."""
