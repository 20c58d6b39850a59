"""Endpoints for bills, in `bills.py`, and for cards and payments, in `payments.py`."""
