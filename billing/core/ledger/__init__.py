"""The double-entry ledger. `models` has the chart of accounts, and `operations.post` writes entries."""
