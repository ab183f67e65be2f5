"""The log-likelihood, in unconstrained coordinates."""
