"""Bills: drafting, issuing, correcting and printing them. Start with `jobs/run.py`, then `drafts.py`."""
