"""The paper's method: ValueLevel and LastWinBid for every subset of the items."""
