"""Placing the bids of files."""
