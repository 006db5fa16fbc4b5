"""Money: exact amounts, how people write them, and the scores that the engines maximise."""
