"""The customer's pages. `urls` lists them, and `pages` holds what they share."""
