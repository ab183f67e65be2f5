"""Probability laws and the rules that give each one its formulas from those of its parts."""
