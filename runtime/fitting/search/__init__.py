"""Finding the maxima of a likelihood, and telling what kind each is."""
