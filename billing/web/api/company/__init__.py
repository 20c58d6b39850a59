"""Endpoints for the company's own callers: staff in `staff.py`, and the metering system in `metering.py`."""
