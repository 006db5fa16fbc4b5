"""From a file to grids of cells, one module a format. Nothing here knows what a bid is."""
