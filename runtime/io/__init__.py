"""Reading files, and writing tables, JSON, figures and pickles."""
