"""From rows of text to bids."""
