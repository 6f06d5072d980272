"""Curves without time steps: closed forms in the Laplace domain, and their inversion."""
