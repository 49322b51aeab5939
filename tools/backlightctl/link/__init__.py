"""Talks to a board: finds its ports, speaks the native protocol, and runs code at its prompt."""
