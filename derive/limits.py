"""Bounds on what a text may ask for. Each is far above real use, and passing one is refused at once."""

from fecund.runtime import syntax

TEXT_LENGTH, NESTING = syntax.TEXT_LENGTH, syntax.NESTING
EXPONENT = 10_000
DIGITS = 1_000
GAMMA_ARGUMENT = 10_000
PARTS = 60
MOMENT_ORDER = 20
PAPER_BYTES = 2_000_000
MACRO_TOKENS = 50_000  # From one use of a macro.

# Seconds allowed for one open-ended SymPy call, for one numerical check, and for one quantity or module.
SEARCH_SECONDS = 2.0
CHECK_SECONDS = 20.0
MODEL_SECONDS = 120.0
