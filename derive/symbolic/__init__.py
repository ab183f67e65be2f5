"""General symbolic tools that know nothing of distributions."""
