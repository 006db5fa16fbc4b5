"""Currency signs and codes, for the readers of headings and of cell formats."""

from ..currencies import currencies_meant

__all__ = ["currencies_meant"]
