"""Computes only the cells that an answer needs, for up to 256 items."""
