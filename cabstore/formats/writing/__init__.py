"""Files that cabstore writes: exports and bid sheets."""
