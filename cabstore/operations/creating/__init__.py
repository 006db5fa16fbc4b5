"""Creating an auction."""
