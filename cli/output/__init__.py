"""How anything is written: wrapped and with separators at a terminal, and plain in a pipe."""
