"""The REPL's calls for a new board. They are loaded for one call: see loader.py."""
