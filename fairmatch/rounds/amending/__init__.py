"""What follows a draw: a chain of amendments, and the places as they stand."""
