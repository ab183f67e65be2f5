"""Fitting any model to waiting times."""
