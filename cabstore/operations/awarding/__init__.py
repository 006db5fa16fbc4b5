"""Payments, reports and exports."""
