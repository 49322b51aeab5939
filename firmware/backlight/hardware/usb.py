"""A second USB serial port (CDC-ACM) beside the console, made with machine.USBDevice."""

import struct

import machine
import micropython
from micropython import const, schedule

from .bus import copy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

_IN = const(0x80)
_SETUP_STAGE = const(1)
_SET_LINE_CODING = const(0x20)
_GET_LINE_CODING = const(0x21)
_SET_CONTROL_LINE_STATE = const(0x22)
_SEND_BREAK = const(0x23)
_LONGEST_WRITE = const(255)

_port: "SerialPort | None" = None


def serial_port() -> "SerialPort":
    """The first call makes the host enumerate the board again. The port then lasts until a soft reset."""
    global _port
    device = getattr(machine, "USBDevice")()  # noqa: B009  Not every port has it.
    if not (_port and _port.device is device):
        _port = SerialPort(device)
    return _port


def ignore(_: object) -> None:
    pass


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


class SerialPort:
    """`received` is the length of a transfer that has ended, until receive() starts the next. Else it is -1.

    USB's callbacks can run inside any use of the console, must not print, and would swallow a Ctrl-C. So
    they are native or have no branch, and leave the work to `on_received`, which runs as a soft callback.
    """

    name = "data"

    def __init__(self, device: "Any") -> None:
        self.device = device
        self.received = -1
        self.on_received: Callable[[Any], None] = ignore
        self._open = self._sending = False
        self._buffer = bytearray()
        self._target: memoryview | None = None
        self._outgoing = bytearray(_LONGEST_WRITE)
        # A transfer is as long as its buffer. None of these is whole packets, so each ends the host's read.
        self._pieces = [memoryview(self._outgoing)[: _LONGEST_WRITE >> shift] for shift in range(8)]
        line_coding = bytearray(struct.pack("<IBBB", 115200, 0, 0, 8))  # Kept for the host, and not used
        self._answers = {
            _SET_LINE_CODING: line_coding,
            _GET_LINE_CODING: line_coding,
            _SET_CONTROL_LINE_STATE: True,
            _SEND_BREAK: True,
        }
        console = device.BUILTIN_DEFAULT
        self._endpoint: int = console.ep_max + 1
        configuration = bytearray(
            console.desc_cfg + _descriptors(console.itf_max, console.ep_max, console.str_max)
        )
        struct.pack_into("<HB", configuration, 2, len(configuration), console.itf_max + 2)
        names = [None] * console.str_max + ["Backlight data"]
        device.builtin_driver = console
        device.config(
            console.desc_dev, configuration, names, self._opened, self._reset, self._control, self._ended
        )
        device.active(True)

    def buffer(self, size: int) -> bytearray:
        """For receive(). A transfer may be under way into the last one, so that is used again if it fits."""
        if len(self._buffer) != size:
            self._buffer = bytearray(size)
        return self._buffer

    def receive(self, target: memoryview) -> None:
        if self._open:
            self._target = target  # USBDevice lets go of it too early.
            self.device.submit_xfer(self._endpoint, target)
            self.received = -1

    def write(self, data: bytearray, start: int, end: int) -> int:
        """Never waits. Returns the number of bytes taken."""
        if self._open and not self._sending:
            for piece in self._pieces:
                if len(piece) <= end - start:
                    copy(piece, 0, data, start, len(piece))
                    self._sending = True
                    self.device.submit_xfer(_IN | self._endpoint, piece)
                    return len(piece)
        return 0

    def _opened(self, _descriptors: object) -> None:
        self._open, self._sending = True, False
        self._ended(self._endpoint, 0, 0)

    def _reset(self) -> None:
        self._open = self._sending = False
        self.received = -1

    @micropython.native
    def _control(self, stage: int, request: bytes) -> object:
        return stage != _SETUP_STAGE or self._answers.get(request[1])

    @micropython.native
    def _ended(self, endpoint: int, _result: int, count: int) -> None:
        if endpoint > _IN:
            self._sending = False
            return
        self.received = count
        try:  # noqa: SIM105
            schedule(self.on_received, None)
        except RuntimeError:
            pass  # The queue is full. The owner also looks at `received` from its timer.
