"""The one reading layer: any table, however it was saved, as cells of text."""
