"""Special functions, mostly as logarithms."""
