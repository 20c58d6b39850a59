"""The records of FPA. `billing.enrollment.fpa` holds the operations on them."""
