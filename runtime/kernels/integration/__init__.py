"""Integrals and sums in log space, for many entries at once."""
