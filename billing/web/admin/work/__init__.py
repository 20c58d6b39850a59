"""Staff pages for the day's work: cases, notices, meter orders, runs and uploads. Start with `cases.py`."""
