"""Payments, returns, refunds and adjustments. Start with `operations.record_payment`."""
