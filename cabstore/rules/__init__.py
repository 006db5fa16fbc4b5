"""The rules. Each is declared once, with its option, its stored field, its check and its words."""
