"""From grids of cells to one row per bid. The words that this goes by are in words.toml."""
