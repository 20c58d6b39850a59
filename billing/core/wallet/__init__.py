"""The records of saved cards and card attempts. `billing.payments.cards` holds the operations on them."""
