"""Fixed Pricing Alternative (FPA) contracts. Start with `operations.py`, which leads from quote to contract."""
