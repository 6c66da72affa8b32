"""What a table's cells mean: matrices, ranked choices, long tables and PrefLib."""
