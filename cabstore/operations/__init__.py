"""What users do with an auction, one thing to a module. `Auction` calls these."""
