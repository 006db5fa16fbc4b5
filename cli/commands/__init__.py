"""The commands, a module for each heading of the help. Each is followed by its views."""
