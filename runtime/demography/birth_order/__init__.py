"""Schedules by birth order, and what follows from them."""
