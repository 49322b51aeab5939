"""Adds a serial port to the USB descriptors of MicroPython's console."""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

BORROWED = True

_IN = 0x80
_SET_LINE_CODING, _GET_LINE_CODING, _SET_CONTROL_LINE_STATE, _SEND_BREAK = 0x20, 0x21, 0x22, 0x23


def control_answers() -> "dict[int, object]":
    """By request: its buffer, or true to acknowledge it. The line's settings are only kept."""
    coding = bytearray(struct.pack("<IBBB", 115200, 0, 0, 8))
    return {
        _SET_LINE_CODING: coding,
        _GET_LINE_CODING: coding,
        _SET_CONTROL_LINE_STATE: True,
        _SEND_BREAK: True,
    }


def with_serial_port(console: "Any") -> "tuple[bytes, bytearray, list[str | None]]":
    """The descriptors of the device, its configuration and its strings. Data goes by endpoint ep_max + 1."""
    added = _descriptors(console.itf_max, console.ep_max, console.str_max)
    configuration = bytearray(console.desc_cfg + added)
    struct.pack_into("<HB", configuration, 2, len(configuration), console.itf_max + 2)
    return console.desc_dev, configuration, [None] * console.str_max + ["Backlight data"]


def _descriptors(interface: int, endpoint: int, name: int) -> bytes:
    """Two interfaces and two endpoint numbers, from these on."""
    data, bulk = interface + 1, endpoint + 1
    return bytes(
        (8, 11, interface, 2, 2, 2, 0, 0)  # An association of both: CDC, abstract control model
        + (9, 4, interface, 0, 1, 2, 2, 0, name)  # The control interface
        + (5, 0x24, 0, 0x20, 1)  # CDC 1.20
        + (5, 0x24, 1, 0, data)  # No call management
        + (4, 0x24, 2, 2)  # It takes the line requests.
        + (5, 0x24, 6, interface, data)  # Their union
        + (7, 5, _IN | endpoint, 3, 8, 0, 16)  # Notifications, of which it sends none
        + (9, 4, data, 0, 2, 10, 0, 0, 0)  # The data interface
        + (7, 5, bulk, 2, 64, 0, 0)
        + (7, 5, _IN | bulk, 2, 64, 0, 0)
    )
