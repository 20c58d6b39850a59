"""Uses of an offer's stored forecast: `baseline` for the 50% test, and `replay` for past years' weather."""
