"""Checked inputs, evaluation in blocks, and arithmetic in log space."""
