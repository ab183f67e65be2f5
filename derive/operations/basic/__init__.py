"""Points, shifts and scales, and finite mixtures."""
