"""Bid files in and out.

Reading takes three steps. `cells/` turns a file of any format into grids of text. `layouts/` finds
out what the rows and columns of a grid mean, and leaves one row per bid in a `Sheet`. `batch.py`
turns that text into spans and amounts.
"""
