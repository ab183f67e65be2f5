"""The numerical helpers of R, Stan and JAX files. They are read as source and translated, so they keep to a subset.

- A function is assignments, `while` loops and one `return`. It chooses by `a if test else b`, on one number at a time.
- It assigns one name at a time, and no argument. A comparison is not chained, and must be false for NaN to end a loop.
- R runs a loop until every entry is done, so a further turn must do no harm. Samplers are exempt.
- Stan's gradient is spoilt by a discarded value with an infinite slope. So what may be one goes inside a choice, or
  through `probe`.
- The docstring becomes the comment. A constant is written in place.
"""
