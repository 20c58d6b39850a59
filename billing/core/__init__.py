"""What the rest of billing builds on: the ledger, contracts, cases, notices and wallets. Start with `ledger`."""
