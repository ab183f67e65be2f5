"""A model as a program in a small subset of Python, which R, Stan and JAX are printed from and NumPy can run."""
