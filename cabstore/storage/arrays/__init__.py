"""The arrays as mapped files, and how they are kept in step with the log."""
