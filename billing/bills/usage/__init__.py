"""The usage that bills are priced on: metered, estimated or unmetered. Start with `metered.py`."""
