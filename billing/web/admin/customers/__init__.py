"""Staff pages for accounts, customers and logins. Start with `accounts.py`."""
