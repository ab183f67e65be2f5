"""From formulas to a NumPy module: rewrite for accuracy, share subexpressions, print."""
