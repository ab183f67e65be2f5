"""What turns a generated module's formulas into its public functions."""
