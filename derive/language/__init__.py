"""The model language: its syntax, its vocabulary, parameter domains and the catalogue."""
