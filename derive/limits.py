"""Bounds on what a text may ask for. Each is far above real use, and passing one is refused at once."""

TEXT_LENGTH = 10_000
NESTING = 40
EXPONENT = 10_000
DIGITS = 1_000
GAMMA_ARGUMENT = 10_000
DISTRIBUTIONS = 60
MOMENT_ORDER = 20

# Seconds that one open-ended SymPy call may take, and that one whole model may.
SEARCH_SECONDS = 2.0
MODEL_SECONDS = 120.0
