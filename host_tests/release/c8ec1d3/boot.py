"""Drives EN and the LED supply's enable low. A soft reset leaves pins as they were."""

from machine import Pin

try:
    with open("dark_pins.txt") as _file:
        for _pin in _file.read().split():
            Pin(int(_pin), Pin.OUT, value=0)
except (OSError, ValueError):
    pass  # Nothing is installed yet, so nothing has raised them.
