"""The award report: one self-contained, printable HTML page.

Python works out the rows and the coordinates. The words and the markup are in templates/.
"""
