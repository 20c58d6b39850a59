"""Electric service at an address, with a module each to `start`, `change` and `stop` it."""
