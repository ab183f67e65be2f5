"""Working with any generated module: loading it, plotting it, and handing it to SciPy."""
