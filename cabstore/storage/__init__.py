"""What is on disk: the log, the arrays' files, the tokens, and the lock on them."""
