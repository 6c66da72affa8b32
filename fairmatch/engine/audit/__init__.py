"""What a lottery delivers, and what can be proven of it."""
