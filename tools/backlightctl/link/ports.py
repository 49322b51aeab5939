"""Opens the board's serial port, and knows what a baud rate carries."""

import contextlib
import errno
import sys
import time

import serial

from backlightctl.errors import UserError
from backlightctl.link.discovery import is_cp210x

if sys.platform == "win32":
    TerminalError = OSError
else:
    import termios

    TerminalError = termios.error  # pyserial lets it through if a port vanishes as it opens.

READ_TIMEOUT_S = 0.05
WRITE_TIMEOUT_S = 3.0
BUSY_S = 3.0  # A held key starts many commands at once, and they take turns.
BAUD_RATES = (115_200, 230_400, 460_800, 921_600, 2_000_000, 3_000_000)
BITS_PER_BYTE = 10
LINK_SHARE = 0.9  # Of a slow link's bytes; the rest lets the board's buffer drain.


class Lost(UserError):
    """An open port has failed: the board is unplugged, or has reset its USB."""

    def __init__(self, port: str, cause: Exception) -> None:
        super().__init__(f"Lost the board on {port} ({cause}). Check the cable.")


def send_time_s(size: float, bytes_per_s: float | None) -> float:
    """Return how long a sender leaves the link to `size` bytes. A link of unknown speed paces itself."""
    return size / (LINK_SHARE * bytes_per_s) if bytes_per_s else 0.0


def baud_for(bytes_per_s: float) -> int | None:
    """Return the lowest common baud rate that carries such a stream, if any does."""
    return next((baud for baud in BAUD_RATES if send_time_s(bytes_per_s, baud / BITS_PER_BYTE) <= 1), None)


def open_port(port: str, baud: int = 115200) -> serial.Serial:
    """Open a device or a pyserial URL, for this process alone. A busy one is tried for BUSY_S."""
    deadline = time.perf_counter() + BUSY_S
    while True:
        try:
            return _open(port, baud)
        except (OSError, ValueError, TerminalError) as error:
            if not _is_busy(error) or time.perf_counter() >= deadline:
                raise UserError(_explain(port, error)) from None
        time.sleep(0.01)


def _open(name: str, baud: int) -> serial.Serial:
    """RTS without DTR resets an ESP32 board, and Windows' CP210x driver may raise them one after the other.

    So there the port opens with both low, and DTR rises first. Linux and macOS raise both as they open
    a port, and to lower DTR then would cause the very reset.
    """
    in_steps = sys.platform == "win32" and is_cp210x(name)
    port = serial.serial_for_url(
        name,
        baud,
        timeout=READ_TIMEOUT_S,
        write_timeout=WRITE_TIMEOUT_S,
        exclusive=True,
        do_not_open=in_steps,
    )
    if in_steps:
        port.rts = port.dtr = False
        port.open()
        port.dtr = True
        port.rts = True
    return port


def close_port(port: serial.Serial) -> None:
    """Drop RTS first. Windows would drop DTR first, which resets an ESP32 board and so ends its light."""
    with contextlib.suppress(OSError, ValueError):  # It has no such lines, or is unplugged.
        port.rts = False
        port.dtr = False
    port.close()


def _is_busy(error: Exception) -> bool:
    # Windows reports a port in use as a PermissionError, inside the text of pyserial's message.
    return getattr(error, "errno", None) in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error)


def _explain(port: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    if _is_busy(error):
        return f"{port} is busy. Close the program that has it open: a terminal, Thonny, or a sender."
    if code == errno.EACCES:
        return f"No permission to open {port}. On Linux, join its group (often dialout) and log in again."
    if code == errno.ENOENT:
        return f"There is no port {port}. Check the cable and the name."
    return f"Cannot open {port} as a serial port: {error}"
