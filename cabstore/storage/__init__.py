"""What is on disk: the SQLite log, the mapped arrays, the lock and recovery."""
