"""The live pages and their HTTP interface. Needs the extra `cabstore[server]`."""
