"""Staff pages for fixed-price plans and FPA. Start with `plan_screens.py` and `contracts.py`."""
