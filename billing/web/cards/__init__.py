"""The card processor's webhook and the sandbox's checkout page. Start reading at `views`."""
