"""What the layout left unexplained: it refuses the file, raises a doubt, or is harmless."""
