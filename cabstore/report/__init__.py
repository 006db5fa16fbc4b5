"""The award report: one self-contained, printable HTML page."""
