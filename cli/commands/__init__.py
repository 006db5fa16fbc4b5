"""The commands, one module for each heading of the help, with the lines that they print."""
