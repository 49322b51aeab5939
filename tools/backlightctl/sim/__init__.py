"""Runs the firmware on simulated chips, under the MicroPython unix port."""
