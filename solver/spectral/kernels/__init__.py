"""The inner loops, compiled. Importing one of these files loads numba."""
