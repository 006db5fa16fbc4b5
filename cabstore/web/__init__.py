"""The bidders' page and its HTTP interface. Needs the extra `cabstore[server]`."""
