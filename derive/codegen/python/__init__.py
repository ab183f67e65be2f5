"""From code to the text of a NumPy module."""
