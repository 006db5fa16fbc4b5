"""Bitmaps and integers only: the arrays, the kernels and the levels. No files, no money."""
