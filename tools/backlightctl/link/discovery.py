"""Finds a board among the serial ports, tells its console from its data port, and finds it again."""

import os
import time
from typing import NamedTuple

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from backlightctl.errors import UserError

# A board shows its console alone while it starts and while `deploy` runs. A sender must not take it then.
DATA_PORT_GRACE_S = 10.0

_SILICON_LABS = 0x10C4
# FTDI, Exar, Microchip, Silicon Labs and WCH. The two ports of their adapters are two separate UARTs.
_ADAPTER_MAKERS = (0x0403, 0x04E2, 0x04D8, _SILICON_LABS, 0x1A86)


class SeveralBoards(UserError):
    """Waiting does not mend this: the user must choose."""


class _Board(NamedTuple):
    console: ListPortInfo
    data: ListPortInfo | None

    @property
    def identity(self) -> tuple[object, ...]:
        return _identity(self.console)

    @property
    def place(self) -> tuple[object, ...]:
        """With the USB socket, since cheap boards have no serial number, or all the same one."""
        return *self.identity, (self.console.location or "").partition(":")[0]

    def has(self, name: str) -> bool:
        return any(port and _canonical(port.device) == _canonical(name) for port in self)


class Finder:
    """Leads to one board's ports, also after it was unplugged and they have other names.

    `name` is either port of the board, or None for the only board. What the system does not list as
    USB, such as a pseudo-terminal or a pyserial URL, is used as it is.
    """

    def __init__(self, name: str | None) -> None:
        self._name = name
        self._known: _Board | None = None
        self._others: list[tuple[object, ...]] = []
        self._data_port_missed_at: float | None = None

    def find(self, frames: bool = False) -> str:
        """Return the console, or with `frames` the data port if there is one."""
        boards = _connected()
        board = self._choose(boards)
        if not board:
            assert self._name
            return self._name
        if frames:
            self._await_data_port(board)
        self._known = board
        self._others = [other.place for other in boards if other.place != board.place]
        device = (board.data if frames and board.data else board.console).device
        return self._name if self._name and _canonical(self._name) == _canonical(device) else device

    def _choose(self, boards: list[_Board]) -> _Board | None:
        candidates = [board for board in boards if board.place not in self._others]
        same = [board for board in candidates if self._known and board.identity == self._known.identity]
        if len(same) == 1:
            return same[0]
        if self._name:
            named = next((board for board in boards if board.has(self._name)), None)
            if named and named not in candidates:
                raise UserError(f"The board is gone, and {self._name} is another device. Check the cable.")
            return named
        if not candidates:
            raise UserError(
                "No board found. Connect it with a USB cable that carries data, or name its port with "
                "--port. A Pico shows no port until it has MicroPython on it."
            )
        if len(candidates) > 1:
            choices = "".join(f"\n  {each.console.device}  {each.console.description}" for each in candidates)
            raise SeveralBoards(f"Several boards found. Choose one with --port:{choices}")
        return candidates[0]

    def _await_data_port(self, board: _Board) -> None:
        if board.data or not (self._known and self._known.data):
            self._data_port_missed_at = None
            return
        if self._data_port_missed_at is None:
            self._data_port_missed_at = time.perf_counter()
        if time.perf_counter() < self._data_port_missed_at + DATA_PORT_GRACE_S:
            raise UserError(f"The board on {board.console.device} does not show its data port yet.")


def is_cp210x(name: str) -> bool:
    """Whether the port is that of a Silicon Labs adapter, as on many ESP32 boards."""
    return any(board.console.vid == _SILICON_LABS and board.has(name) for board in _connected())


def describe_ports() -> list[str]:
    """Return a line for each USB serial port."""
    return [
        f"{port.device}  {port.vid:04x}:{port.pid or 0:04x}  {port.location}  {port.description}{role}"
        for board in _connected()
        for port, role in ((board.console, ""), (board.data, "  (data port)"))
        if port
    ]


def _connected() -> list[_Board]:
    ports = sorted(port for port in list_ports.comports() if port.vid is not None)
    boards = [_Board(port, next((data for data in ports if _is_pair(port, data)), None)) for port in ports]
    data_ports = [board.data for board in boards]
    return [board for board in boards if board.console not in data_ports]


def _identity(port: ListPortInfo) -> tuple[object, ...]:
    return port.vid, port.pid, port.serial_number


def _is_pair(console: ListPortInfo, data: ListPortInfo) -> bool:
    """The console is a board's USB interface 0, and the data port its interface 2."""
    if console is data or _identity(console) != _identity(data) or console.vid in _ADAPTER_MAKERS:
        return False
    location = data.location or ""
    if ":" in location:  # "1-4:1.2" on Linux, "1-4:x.2" on Windows, which may give interface 0 no location
        return location.endswith(".2") and console.location in (location[:-1] + "0", None)
    # macOS gives both the same location, and ends each name with a number that follows the interface's.
    return "usbmodem" in data.device and console.location == data.location and console < data


def _canonical(name: str) -> str:
    """One spelling for all of a port's names: links, tty and cu on macOS, long and short on Windows."""
    short = name.removeprefix("\\\\.\\").upper()
    if short.startswith("COM") and short[3:].isdigit():
        return short
    return os.path.realpath(name).replace("/dev/tty.", "/dev/cu.")
