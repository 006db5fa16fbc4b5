"""From a sheet of text to bids."""
