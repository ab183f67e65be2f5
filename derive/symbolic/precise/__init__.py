"""Values of formulas to many digits."""
