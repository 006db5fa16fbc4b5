"""Catalogues of items, with their sizes and outlines."""
