"""Joining and leaving: service, fixed-price plans and FPA. Start with `fixed_price/offers.py`."""
