"""`Fit` and `Comparison`, with their tables and plots."""
