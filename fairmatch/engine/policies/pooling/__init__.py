"""Improving a flow's lottery where a condition must hold in each draw, and is no flow itself."""
