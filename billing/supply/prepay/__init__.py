"""Prepaid service. `balances` divides an account's money, and `starting` begins a Pay by Day contract."""
