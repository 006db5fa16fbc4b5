"""Core payments: what the winners keep of their bids, if no coalition is to outbid them."""
