"""What the log holds: the settings, the bids on their way in, the events and their ledger."""
