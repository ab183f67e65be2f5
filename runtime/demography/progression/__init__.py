"""Parity progression and open birth intervals."""
