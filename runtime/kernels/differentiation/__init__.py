"""Forward-mode automatic differentiation, and the control flow that it passes through."""
