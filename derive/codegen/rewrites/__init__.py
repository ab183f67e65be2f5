"""From a formula to code that float64 evaluates accurately."""
