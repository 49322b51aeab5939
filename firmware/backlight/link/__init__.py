"""The serial protocols."""
