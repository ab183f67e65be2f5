"""Reading files, and writing tables, JSON and figures."""
