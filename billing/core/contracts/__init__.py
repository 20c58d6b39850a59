"""Offers and contracts. `models` has the records, and `history` says which tariff an account is on each day."""
