"""The cost of leaving a plan early. `shadow` prices months on the standard tariff, and `operations` settles."""
