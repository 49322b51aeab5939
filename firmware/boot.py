"""A soft reset leaves the pins, the watchdog and DMA as they were. This makes them safe."""

try:  # A sender may be streaming already, and a colour of 3 would be a Ctrl-C.
    import micropython

    micropython.kbd_intr(-1)
    import time

    time.sleep_ms(0)  # A Ctrl-C that came just before is raised here.
except KeyboardInterrupt:
    pass

import sys

import machine


def _darken() -> None:
    """Drives EN and the LED supply's enable low. It uses none of the firmware, which may be half copied."""
    try:
        with open("dark_pins.txt") as file:
            for pin in file.read().split():
                machine.Pin(int(pin), machine.Pin.OUT, value=0)
    except (OSError, ValueError):
        pass  # Nothing is installed yet, so nothing has raised them.


def _stand_down_watchdog() -> None:
    """backlight/board/watchdog.py explains the numbers."""
    if sys.platform == "rp2":
        is_rp2350 = "RP2350" in getattr(sys.implementation, "_machine", "")
        machine.mem32[0x400DB000 if is_rp2350 else 0x4005B000] = 1 << 30
    elif machine.reset_cause() == machine.SOFT_RESET:
        machine.WDT(timeout=1_000_000_000)


def _stop_dma() -> None:
    """Before MicroPython 1.27, a channel is freed but stays armed. SPI would take it, and send the heap."""
    import rp2

    channels = []
    try:
        for _ in range(16):
            channels.append(rp2.DMA())
    except OSError:
        pass  # There are no more.
    for channel in channels:
        channel.active(0)
        channel.close()


_darken()
_stand_down_watchdog()
if sys.platform == "rp2":
    _stop_dma()
del _darken, _stand_down_watchdog, _stop_dma  # They would keep a kilobyte of the heap.
