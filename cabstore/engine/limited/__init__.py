"""Answers under limits per bidder, by branch and bound on an integer program."""
