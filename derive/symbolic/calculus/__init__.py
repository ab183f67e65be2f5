"""Limits, integrals and sums."""
