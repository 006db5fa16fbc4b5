"""Voiding, amending and running the clock."""
