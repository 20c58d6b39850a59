"""The daily jobs for money that is late (`late_charges`) or running out (`prepaid_watch`)."""
