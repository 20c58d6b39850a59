"""Staff pages for rate versions and their drafts. Start with `versions.py`, then `drafts.py`."""
