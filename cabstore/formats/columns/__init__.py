"""Where a grid's header is, and what its headings and cells say of each column."""
