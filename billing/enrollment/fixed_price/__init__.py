"""The life of a fixed-price contract: offers, repricing, renewal and leaving. Start with `offers.py`."""
