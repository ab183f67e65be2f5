"""Worked derivations: chains of equalities, and the documents that hold them."""
