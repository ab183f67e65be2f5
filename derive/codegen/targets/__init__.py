"""A printer for each language other than NumPy, and the choice of what a file of it holds."""
