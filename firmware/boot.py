"""Drives EN and the LED supply's enable low. A soft reset leaves pins as they were."""

try:  # A sender may be streaming already, and a colour of 3 would be a Ctrl-C.
    import micropython

    micropython.kbd_intr(-1)
    import time

    time.sleep_ms(0)  # A Ctrl-C that came just before is raised here.
except KeyboardInterrupt:
    pass

from machine import Pin


def _darken() -> None:
    try:
        with open("dark_pins.txt") as file:
            for pin in file.read().split():
                Pin(int(pin), Pin.OUT, value=0)
    except (OSError, ValueError):
        pass  # Nothing is installed yet, so nothing has raised them.


_darken()
