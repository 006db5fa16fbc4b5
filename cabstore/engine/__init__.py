"""Winners and levels from bitmaps and integers. It knows nothing of files or money."""
