"""A second USB serial port (CDC-ACM) beside the console, made with machine.USBDevice."""

import machine
import micropython
from micropython import const, schedule

from . import console, heap
from .bus import copy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

_IN = const(0x80)
_SETUP_STAGE = const(1)
_LONGEST_WRITE = const(127)

_port: "SerialPort | None" = None


def serial_port() -> "SerialPort":
    """The first call makes the host enumerate the board again. The port then lasts until a soft reset."""
    global _port
    device = getattr(machine, "USBDevice")()  # noqa: B009  Not every port has it.
    if not (_port and _port.device is device):
        _port, heap.prepare = SerialPort(device), console.outwait_opening
    return _port


class SerialPort:
    """`received` is the length of a transfer that has ended, until receive() starts the next. Else it is -1.

    USB's callbacks can run inside any use of the console, must not print, and would swallow a Ctrl-C. So
    they are native or have no branch, and leave the work to `on_received`, which runs as a soft callback.
    """

    name = "data"

    def __init__(self, device: "Any") -> None:
        self.device = device
        self._submit = device.submit_xfer
        self.received = -1
        self.on_received: Callable[[Any], Any] = id  # Until it has an owner, any harmless function
        self._open = self._sending = False
        self.target = memoryview(b"")  # Of the last receive(). USBDevice lets go of it too early.
        self._outgoing = bytearray(_LONGEST_WRITE)
        # A transfer is as long as its buffer. None of these is whole packets, so each ends the host's read.
        self._pieces = [memoryview(self._outgoing)[: _LONGEST_WRITE >> shift] for shift in range(7)]
        from .usb_descriptors import control_answers, with_serial_port

        self._answers = control_answers()
        own, configuration, names = with_serial_port(device.BUILTIN_DEFAULT)
        self._endpoint: int = device.BUILTIN_DEFAULT.ep_max + 1
        device.builtin_driver = device.BUILTIN_DEFAULT
        device.config(own, configuration, names, self._opened, self._reset, self._control, self._ended)
        device.active(True)

    def receive(self, target: memoryview) -> None:
        if self.received >= 0:
            self._submit(self._endpoint, target)
            self.target, self.received = target, -1

    def call_again(self) -> None:
        """Queues `on_received` once more, unless the next transfer has been started."""
        if self.received >= 0:
            self._ended(self._endpoint, 0, self.received)

    def write(self, data: bytearray, start: int, end: int) -> int:
        """Never waits. Returns the number of bytes taken."""
        piece = self._longest_piece(end - start)
        if self._sending or not self._open:
            return 0
        end = len(piece)
        copy(piece, 0, data, start, end)
        self._sending = True
        self._submit(_IN | self._endpoint, piece)
        return end

    def _longest_piece(self, most: int) -> memoryview:
        shift = 0
        while _LONGEST_WRITE >> shift > most:
            shift += 1
        return self._pieces[shift]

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
