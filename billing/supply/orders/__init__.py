"""Orders that disconnect and reconnect meters, and the safeguards on them. Start with `operations`."""
