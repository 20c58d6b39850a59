"""Staff pages for bills, the ledger, payments and corrections. Start with `bills.py`."""
