"""Which MCU and which MicroPython this is."""

import sys

BORROWED = True


def port_name() -> str:
    """What a board file's `port` must say here."""
    if sys.platform != "esp32":
        return sys.platform
    # Such as "Generic ESP32S3 module with ESP32-S3". A classic one may go on, as in "ESP32-PICO-D4".
    machine = getattr(sys.implementation, "_machine", "").lower().replace("-", "")
    for rest in machine.split("esp32")[1:]:
        if rest[1:2].isdigit() and rest[0] in "chps":
            return "esp32" + rest[:2]
    return "esp32"


def require(port: str, min_version: "tuple[int, int]") -> None:
    """Another MCU's pin numbers could be this one's flash, so call this before any pin moves."""
    if port != port_name():
        raise ValueError(f"port={port!r}, but this is {port_name()}. Correct port, and check every pin.")
    if sys.implementation.version[:2] < min_version:
        raise ValueError("This MicroPython is too old. Flash {}.{} or later.".format(*min_version))
