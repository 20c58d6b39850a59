"""Billing over HTTP: the customer's site, the API, card callbacks and metrics. Start reading at `site/urls.py`."""
