"""Waits and covariates, from arrays or a table to the rows that a likelihood sums over."""
