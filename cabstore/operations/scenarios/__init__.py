"""Awards under other rules than the auction's own: what-ifs, scenarios, and adopting one."""
