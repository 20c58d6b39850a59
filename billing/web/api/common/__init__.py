"""What all endpoints share: access, errors, fields, paging and idempotency. Start with `base.py`."""
