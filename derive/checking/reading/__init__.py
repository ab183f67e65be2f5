"""LaTeX, or text with implicit products, to the plain formula language."""
