"""Admitting and placing bids."""
