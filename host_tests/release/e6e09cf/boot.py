"""Drives EN and the LED supply's enable low. A soft reset leaves pins as they were."""

try:  # A sender may be streaming already, and a colour of 3 would be a Ctrl-C.
    import micropython

    micropython.kbd_intr(-1)
    import time

    time.sleep_ms(0)  # Takes one that came just before
except KeyboardInterrupt:
    pass

from machine import Pin

try:
    with open("dark_pins.txt") as _file:
        for _pin in _file.read().split():
            Pin(int(_pin), Pin.OUT, value=0)
    del _file  # Even closed, it holds a kB.
except (OSError, ValueError):
    pass  # Nothing is installed yet, so nothing has raised them.
