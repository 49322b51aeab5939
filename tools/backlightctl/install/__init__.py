"""Puts the firmware on a board: over its serial port, or inside a UF2."""
