"""A second USB serial port (CDC-ACM) beside an rp2's console, made with machine.USBDevice."""

import struct
import sys

import machine
import micropython
from micropython import const, schedule
from msl.bus import copy

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

PACKET = const(64)

_IN = const(0x80)  # In an endpoint's address
_SETUP_STAGE = const(1)
_SET_LINE_CODING = const(0x20)
_GET_LINE_CODING = const(0x21)
_SET_CONTROL_LINE_STATE = const(0x22)
_SEND_BREAK = const(0x23)

# The USB controller has a word for each endpoint and direction. Each half has a bit for a waiting buffer.
_BUFFER_CONTROLS = const(0x50100080)
_AVAILABLE = const(0x400)
_LOST_TICKS = const(3)

_port: "SerialPort | None" = None


def serial_port() -> "SerialPort":
    """The first call makes the host enumerate the board again. The port then lasts until a soft reset."""
    global _port
    device = getattr(machine, "USBDevice")()  # noqa: B009  The ESP32's stubs lack it.
    if not (_port and _port.device is device):
        _port = SerialPort(device)
    return _port


class SerialPort:
    """`received` is the length of a transfer that has ended, in `target`. While one is under way it is -1.

    USB's own callbacks can run inside any use of the console, must not print, and would swallow a Ctrl-C. So
    they are native or have no branch, and leave the work to the listener, which is a soft callback.
    """

    name = "data"

    def __init__(self, device: Any) -> None:
        self.device = device
        self.received = -1
        self.target = memoryview(b"")
        self._listener: Callable[[Any], Any] | None = None
        self._outgoing: bytes | memoryview = b""  # USBDevice lets go of a buffer too early, so it is kept.
        self._open = self._sending = False
        self._lost_ticks = 0
        # From 1.29, a transfer of several packets loses a packet that follows a short one. So there each
        # packet is a transfer of its own, into this buffer, and _gather() joins them in `target`.
        self._packet = bytearray(PACKET) if sys.implementation.version[:2] >= (1, 29) else None
        self._gathered = 0
        self._line_coding = bytearray(struct.pack("<IBBB", 115200, 0, 0, 8))  # It is only stored.

        console = device.BUILTIN_DEFAULT
        self._endpoint: int = console.ep_max + 1
        self._controls = [_BUFFER_CONTROLS + 8 * self._endpoint + 2 * half for half in range(4)]
        configuration = bytearray(
            console.desc_cfg + _descriptors(console.itf_max, console.ep_max, console.str_max)
        )
        struct.pack_into("<HB", configuration, 2, len(configuration), console.itf_max + 2)
        names = [None] * console.str_max + ["Backlight data"]
        device.builtin_driver = console
        ended = self._gather if self._packet else self._ended
        device.config(console.desc_dev, configuration, names, self._opened, self._reset, self._control, ended)
        device.active(True)

    def listen(self, listener: Callable[[Any], Any] | None) -> None:
        """It is scheduled whenever a transfer from the host has ended."""
        self._listener = listener

    @micropython.native  # The transfer may end at once, and its callback must find `target` set.
    def receive(self, target: memoryview) -> None:
        """Starts the next transfer from the host."""
        if self.received >= 0:
            self.device.submit_xfer(self._endpoint, self._packet or target)
            self.target, self.received = target, -1

    def mark_taken(self) -> None:
        """The bytes of the last transfer must not be read again."""
        self.received = min(self.received, 0)

    def call_again(self) -> None:
        """Schedules the listener once more, unless the next transfer has been started."""
        if self.received >= 0:
            self._ended(self._endpoint, 0, self.received)

    def write(self, data: bytes, start: int) -> int:
        """Never waits. Returns the number of bytes taken, from `start` on."""
        if self._sending or not self._open:
            return 0
        count = len(data) - start
        if not count % PACKET:
            count -= 1  # Only a short packet ends the host's read.
        self._outgoing = data if count == len(data) else memoryview(data)[start : start + count]
        self._sending = True
        self.device.submit_xfer(_IN | self._endpoint, self._outgoing)
        return count

    def renew_if_lost(self) -> None:
        """Call it at each tick. It finds a transfer that ended with no callback, and gets the port going.

        From 1.29 a host's clear-halt ends a transfer like that, and it is simply started again.

        For 17 ms after a host opens the console, each millisecond takes one of the 16 places in TinyUSB's
        queue. A garbage collection is longer than that, and the end of a transfer can find the queue full.
        TinyUSB then keeps the endpoint busy until the bus is reset, so the board leaves the bus and returns.
        """
        lost_input = self._open and self.received < 0 and self._is_idle(2)
        lost_output = self._open and self._sending and self._is_idle(0)
        self._lost_ticks = self._lost_ticks + 1 if lost_input or lost_output else 0
        if self._lost_ticks < _LOST_TICKS:
            return
        self._lost_ticks = 0
        try:
            if lost_input:
                self.device.submit_xfer(self._endpoint, self._packet or self.target)
            if lost_output:
                self.device.submit_xfer(_IN | self._endpoint, self._outgoing)
        except OSError:
            self._reset()
            self.device.active(False)
            self.device.active(True)

    def _is_idle(self, first_half: int) -> bool:
        controls, mem16 = self._controls, machine.mem16
        return not (mem16[controls[first_half]] | mem16[controls[first_half + 1]]) & _AVAILABLE

    def _opened(self, _descriptors: object) -> None:
        self._open, self._sending = True, False
        self._ended(self._endpoint, 0, 0)

    def _reset(self) -> None:
        self._open = self._sending = False
        self.received, self._gathered = -1, 0

    @micropython.native
    def _control(self, stage: int, request: bytes) -> object:
        """Returns the request's buffer, or whether it is acknowledged."""
        if stage != _SETUP_STAGE:
            return True
        if request[1] in (_SET_LINE_CODING, _GET_LINE_CODING):
            return self._line_coding
        return request[1] in (_SET_CONTROL_LINE_STATE, _SEND_BREAK)

    @micropython.native
    def _gather(self, endpoint: int, result: int, count: int) -> None:
        if endpoint < _IN:
            copy(self.target, self._gathered, self._packet, 0, count)
            self._gathered += count
            if count == PACKET and self._gathered < len(self.target):
                self._lost_ticks = 0
                self.device.submit_xfer(endpoint, self._packet)
                return
            count, self._gathered = self._gathered, 0
        self._ended(endpoint, result, count)

    @micropython.native
    def _ended(self, endpoint: int, _result: int, count: int) -> None:
        self._lost_ticks = 0
        if endpoint > _IN:
            self._sending = False
            return
        self.received = count
        try:
            if self._listener:
                schedule(self._listener, None)
        except RuntimeError:
            pass  # The queue is full. The listener's owner also looks at `received` at each tick.


def _descriptors(interface: int, endpoint: int, name: int) -> bytes:
    """A serial port takes two interfaces and two endpoint numbers, from these on."""
    data, bulk = interface + 1, endpoint + 1
    return bytes(
        (8, 11, interface, 2, 2, 2, 0, 0)  # An association of both interfaces: CDC, abstract control model
        + (9, 4, interface, 0, 1, 2, 2, 0, name)  # The control interface
        + (5, 0x24, 0, 0x20, 1)  # CDC 1.20
        + (5, 0x24, 1, 0, data)  # No call management
        + (4, 0x24, 2, 2)  # It takes the line requests.
        + (5, 0x24, 6, interface, data)  # The union of both interfaces
        + (7, 5, _IN | endpoint, 3, 8, 0, 16)  # Notifications, of which it sends none
        + (9, 4, data, 0, 2, 10, 0, 0, 0)  # The data interface
        + (7, 5, bulk, 2, PACKET, 0, 0)
        + (7, 5, _IN | bulk, 2, PACKET, 0, 0)
    )
