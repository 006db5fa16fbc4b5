"""Voiding, reassigning, amending, and running the clock and the rounds."""
