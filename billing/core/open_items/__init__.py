"""What each account owes, item by item, and which money paid what. Start with `models`, then `allocation`."""
