"""Whether the power is on: prepaid balances (`prepay`) and the orders that switch meters (`orders`)."""
