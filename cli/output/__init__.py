"""How anything is written: wrapped and with separators at a terminal, and plain in a pipe."""

from .answers import show
from .tables import fields, table
from .values import shown, shown_count

__all__ = ["fields", "show", "shown", "shown_count", "table"]
