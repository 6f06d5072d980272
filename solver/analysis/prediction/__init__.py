"""Scenarios and their bands, from a fit or from parameters that are known roughly."""
