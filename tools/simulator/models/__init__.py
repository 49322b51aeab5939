"""The LED side of the bench: chips, buses and shared nets. Runs under CPython too."""
