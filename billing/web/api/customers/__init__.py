"""Endpoints for a customer's accounts, usage and requests. Start with `accounts.py`."""
