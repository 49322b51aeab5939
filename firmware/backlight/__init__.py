"""An LCD backlight controller for Atmel MSL LED drivers."""

__version__ = "0.1.0"
