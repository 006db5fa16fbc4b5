"""Reading a time as people write it. Loaded only when there is one to read."""
