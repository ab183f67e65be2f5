"""Laws that are given by a user's formula."""
