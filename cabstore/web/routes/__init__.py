"""The routes under /api. The gate has already rejected every caller without a valid token."""
