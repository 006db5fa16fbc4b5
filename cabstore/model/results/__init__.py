"""What `Auction` returns. Attributes carry the names of the JSON fields.

A result is a frozen dataclass on `Result`, whose docstring lists its fields under `Attributes:`.
"""
