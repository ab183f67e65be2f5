"""Fitting a curve of age to the rates of one birth order."""
