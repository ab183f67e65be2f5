"""A whole paper: its source, its formulas, and what its symbols mean as it goes on."""
