"""Some parameters and what is read, and the one way from their values to curves."""
