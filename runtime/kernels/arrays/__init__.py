"""Plain arrays: shapes, checked inputs, and evaluation in blocks."""
