"""Endpoints for fixed-price plans, FPA and the public estimate. Start with `plans.py`."""
