"""From formulas to NumPy, R, Stan and JAX: rewrite for accuracy, share subexpressions, print."""
