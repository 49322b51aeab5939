"""REPL helpers for bringing up a board. Each is imported on first use."""
