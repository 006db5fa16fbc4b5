"""Checking, listing and copying the log."""
