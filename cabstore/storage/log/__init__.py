"""The append-only log of bids and events, and its hash chain."""
