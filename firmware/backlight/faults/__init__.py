"""Noticing trouble, acting on it and logging it."""
