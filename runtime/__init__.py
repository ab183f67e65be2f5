"""Everything that runs without SymPy: kernels, fitting, data and demography."""
