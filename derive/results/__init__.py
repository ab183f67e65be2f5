"""What a derivation gives its user: formulas with their conditions, and reports of them."""
