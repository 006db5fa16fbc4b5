"""HiGHS: prices for the sparse tables, and the last resort when they grow too large."""
