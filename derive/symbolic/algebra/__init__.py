"""Signs, cases and polynomial algebra."""
