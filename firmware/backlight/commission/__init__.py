"""REPL helpers for a new board. Each is loaded for one call."""
