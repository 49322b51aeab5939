"""Finds and opens the board's serial port, and knows what a baud rate carries."""

import contextlib
import errno

import serial
from serial.tools import list_ports

from backlightctl.errors import UserError

READ_TIMEOUT_S = 0.05
WRITE_TIMEOUT_S = 3.0
BAUD_RATES = (115_200, 230_400, 460_800, 921_600, 2_000_000, 3_000_000)
BITS_PER_BYTE = 10
LINK_SHARE = 0.9  # Of a slow link's bytes; the rest lets the board's buffer drain.


def baud_for(bytes_per_s: float) -> int | None:
    """Return the lowest common baud rate that carries such a stream, if any does."""
    return next((baud for baud in BAUD_RATES if baud / BITS_PER_BYTE * LINK_SHARE >= bytes_per_s), None)


def find_port(port: str | None) -> str:
    """Return the given port, or else the only USB serial port."""
    if port:
        return port
    found = sorted(candidate for candidate in list_ports.comports() if candidate.vid is not None)
    if not found:
        raise UserError(
            "No board found. Connect it with a USB cable that carries data, or name its port with --port. "
            "A Pico shows no port until it has MicroPython on it."
        )
    if len(found) > 1:
        choices = "".join(f"\n  {candidate.device}  {candidate.description}" for candidate in found)
        raise UserError(f"Several boards found. Choose one with --port:{choices}")
    return found[0].device


def open_port(port: str, baud: int = 115200) -> serial.Serial:
    """Open a device or a pyserial URL, for this process alone."""
    try:
        return serial.serial_for_url(
            port, baud, timeout=READ_TIMEOUT_S, write_timeout=WRITE_TIMEOUT_S, exclusive=True
        )
    except (OSError, ValueError) as error:
        raise UserError(_explain(port, error)) from None


def close_port(port: serial.Serial) -> None:
    """Drop RTS first. Windows would drop DTR first, which resets an ESP32 board and so ends its light."""
    with contextlib.suppress(OSError, ValueError):  # It has no such lines, or is unplugged.
        port.rts = False
        port.dtr = False
    port.close()


def _explain(port: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    # Windows reports a port in use as a PermissionError, inside the text of pyserial's message.
    if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):
        return f"{port} is busy. Close the program that has it open: a terminal, Thonny, or a sender."
    if code == errno.EACCES:
        return f"No permission to open {port}. On Linux, join its group (often dialout) and log in again."
    if code == errno.ENOENT:
        return f"There is no port {port}. Check the cable and the name."
    return f"Cannot open {port} as a serial port: {error}"
