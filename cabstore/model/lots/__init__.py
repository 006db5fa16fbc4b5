"""What is on offer: the items with their names, sizes and outlines, and bundles of them."""
