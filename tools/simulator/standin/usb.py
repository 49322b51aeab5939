"""The stand-in machine.USBDevice, and the host's end of the serial port that the firmware makes with it."""

from .heap import heap
from .link import Link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .cpu import Cpu

_PACKET = 64
_PACKET_NS = 53_000  # 19 bulk packets in a millisecond
_ENUMERATION_NS = 60_000_000
_EBUSY, _EINVAL = 16, 22
_ENDPOINT, _BULK, _IN = 5, 2, 0x80


class _Console:
    """The built-in configuration. Only its header and its length are modelled."""

    itf_max, ep_max, str_max = 2, 3, 5
    desc_dev = bytes(18)
    desc_cfg = bytes((9, 2, 75, 0, 2, 1, 0, 0x80, 125, 66)) + bytes(65)


class UsbDevice:
    BUILTIN_DEFAULT = _Console()

    def __init__(self, link: "DataLink") -> None:
        self._link = link
        self.builtin_driver: object = None

    def config(
        self,
        desc_dev: bytes,
        desc_cfg: bytes,
        desc_strs: object,
        open_itf_cb: "Callable[[object], object]",
        reset_cb: "Callable[[], object]",
        control_xfer_cb: object,
        xfer_cb: "Callable[[int, int, int], object]",
    ) -> None:
        self.opened, self.reset, self.ended = open_itf_cb, reset_cb, xfer_cb
        self.endpoints, at = [], 0
        while at < len(desc_cfg):
            if desc_cfg[at + 1] == _ENDPOINT and desc_cfg[at + 3] == _BULK:
                self.endpoints.append(desc_cfg[at + 2])
            at += desc_cfg[at]

    def active(self, on: bool) -> None:
        if on:
            self._link.replug()

    def submit_xfer(self, endpoint: int, buffer: memoryview) -> bool:
        with heap:  # Not `with cpu`: no callback runs at the end of a C call.
            if endpoint not in self.endpoints:
                raise OSError(_EINVAL)
            self._link.submit(endpoint, buffer)
            return True


class DataLink(Link):
    """Each send() is one write by the host. A transfer ends only at a short packet or a full buffer."""

    def __init__(self, cpu: "Cpu", is_double_buffered: "Callable[[], bool]") -> None:
        super().__init__(cpu, 0, None)
        self._is_double_buffered = is_double_buffered  # As from MicroPython 1.29
        self.enumerations = 0
        self.forget_device()

    def forget_device(self) -> None:
        self.device = UsbDevice(self)
        self._disconnect()

    def _disconnect(self) -> None:
        self.listening = False
        self._packets: list[bytes] = []
        self._transfers: dict[int, Any] = {}  # By direction: the endpoint and the buffer
        self._filled = 0

    def replug(self) -> None:
        """The host resets the bus, and configures the device again."""

        def configure() -> None:
            self.listening = True
            self.enumerations += 1
            self._call(self.device.opened, (None,))
            self._move()

        with heap:
            self._disconnect()
            self._call(self.device.reset, ())
            self._cpu.later(_ENUMERATION_NS, configure)

    def clear_halt(self) -> None:
        """The host's request, for both directions. From 1.29 it ends the transfers with no callback."""
        if self._is_double_buffered():
            self._transfers, self._filled = {}, 0

    def submit(self, endpoint: int, buffer: memoryview) -> None:
        if endpoint & _IN in self._transfers:
            raise OSError(_EBUSY)
        self._transfers[endpoint & _IN] = endpoint, buffer
        if endpoint & _IN:
            self._cpu.later((len(buffer) // _PACKET + 1) * _PACKET_NS, self._read)
        else:
            self._move()

    def awaits_host(self, to_host: bool) -> bool:
        return _IN * to_host in self._transfers

    def _read(self) -> None:
        if _IN in self._transfers and not self.host_reads:
            self._cpu.later(10_000_000, self._read)
        elif _IN in self._transfers:
            buffer = self._transfers[_IN][1]
            self._written.extend(buffer)
            self._end(_IN, len(buffer))

    def _move(self) -> None:
        data, self._unsent = self._unsent, b""
        self._packets += [data[at : at + _PACKET] for at in range(0, len(data), _PACKET)]
        if self._packets and 0 in self._transfers and not self._moving:
            self._moving = True
            self._cpu.later(_PACKET_NS, self._deliver)

    def _deliver(self) -> None:
        self._moving = False
        if self._packets and 0 in self._transfers:
            packet, buffer = self._packets.pop(0), self._transfers[0][1]
            buffer[self._filled : self._filled + len(packet)] = packet
            second_buffer_waits = self._is_double_buffered() and len(buffer) - self._filled > _PACKET
            if len(packet) < _PACKET and second_buffer_waits and self._packets:
                self._packets.pop(0)  # It lands in the second buffer of a transfer that has ended.
            self._filled += len(packet)
            self.last_arrival_ns = self._cpu.now_ns
            if len(packet) < _PACKET or self._filled == len(buffer):
                count, self._filled = self._filled, 0
                self._end(0, count)
        self._move()

    def _end(self, direction: int, count: int) -> None:
        self._call(self.device.ended, (self._transfers.pop(direction)[0], 0, count))

    def _call(self, callback: "Callable[..., object]", arguments: "tuple[object, ...]") -> None:
        """USB has a place of its own in the scheduler, so a full queue loses none of its callbacks."""
        self._cpu.schedule_node(_apply, (callback, arguments))

    def backlog(self) -> bool:
        return bool(self.sends_pending or self._packets)


def _apply(call: "Any") -> None:
    callback, arguments = call
    if len(arguments) == 3:  # A * would allocate, and the heap may be locked.
        callback(arguments[0], arguments[1], arguments[2])
    elif arguments:
        callback(arguments[0])
    else:
        callback()
