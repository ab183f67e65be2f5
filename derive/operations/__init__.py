"""The words of the language. Each has one file, with its checks, rules, draw and definition."""
