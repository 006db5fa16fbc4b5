"""What the server needs of the store."""
