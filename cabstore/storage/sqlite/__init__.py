"""Connections to SQLite that stay sound under copies, forks, full disks and other users."""
