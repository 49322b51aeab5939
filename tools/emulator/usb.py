"""The host's end of USB. It enumerates the board whenever that connects, and serves its serial ports."""

import functools
import struct
from collections.abc import Generator, Iterator
from typing import TypeVar

from rp2040py.rp2040 import RP2040

from emulator.clock import Clock
from emulator.serial_port import PACKET_BYTES, SerialPort
from emulator.usb_controller import IN, UsbController

T = TypeVar("T")
Steps = Generator[float, None, T]  # Yields the microseconds to wait.

# Linux's times, which are those of USB 2.0 sections 7.1.7 and 9.2.6.
_DEBOUNCE_US, _RESET_US, _ADDRESS_US, _REQUEST_TIMEOUT_US = 100_000, 20_000, 2_000, 5_000_000
_SUSPEND_US, _FRAME_US, _RETRY_US = 3_000, 1_000, 100
_BYTE_US, _PACKET_OVERHEAD_BYTES = 8 / 12, 15  # So that 19 full packets fit in a frame

# A request's type and number
_GET_DESCRIPTOR, _SET_ADDRESS, _SET_CONFIGURATION = (0x80, 6), (0x00, 5), (0x00, 9)
_SET_LINE_CODING, _SET_CONTROL_LINE_STATE = (0x21, 0x20), (0x21, 0x22)
_DEVICE, _CONFIGURATION, _STRING, _INTERFACE, _ENDPOINT, _CLASS_INTERFACE = 1, 2, 3, 4, 5, 0x24
_ACM_CLASS, _UNION, _BULK, _DTR_AND_RTS, _ENGLISH = b"\x02\x02", 6, 2, 3, 0x409


class UsbError(Exception):
    """The board did what makes a real host give up on it."""


class UsbHost:
    """`enumerations` counts those that were completed, and `disconnects` the times that the board left."""

    def __init__(self, mcu: RP2040, clock: Clock) -> None:
        self.enumerations = self.disconnects = 0
        self.vid = self.pid = 0
        self.serial_number = self.product = self.manufacturer = ""
        self._clock = clock
        self._ports: list[SerialPort] = []
        self._plugged = True
        self._requests: Steps[None] | None = None
        self._on_wire: tuple[SerialPort, int] | None = None
        self._turn = 0
        self._request_alarm = mcu.clock.create_alarm(self._continue_requests)
        self._packet_alarm = mcu.clock.create_alarm(self._finish_packet)
        self._frame_alarm = mcu.clock.create_alarm(self._start_frame)
        self._device = UsbController(mcu, lambda pulled_up: self._follow_connection(), self._start_packet)

    @property
    def ports(self) -> list[SerialPort]:
        """The ports that are present, in the order of their interfaces."""
        return [port for port in self._ports if port.present]

    @property
    def connected(self) -> bool:
        """Whether the board has ports, and knows which of them are open."""
        return bool(self.ports) and self._requests is None

    def port(self, number: int) -> SerialPort:
        while len(self._ports) <= number:
            self._ports.append(SerialPort(self._serve))
        return self._ports[number]

    def unplug(self) -> None:
        """Pull the cable of a board that has a supply of its own. All that it sees is a silent bus."""
        self._plugged = False
        self._follow_connection()
        self._clock.after(_SUSPEND_US, self._device.suspend)

    def plug(self) -> None:
        self._plugged = True
        self._follow_connection()

    def _follow_connection(self) -> None:
        self.disconnects += bool(self.ports)
        for port in self._ports:
            port.vanish()
        for alarm in (self._request_alarm, self._packet_alarm, self._frame_alarm):
            alarm.cancel()
        self._requests = self._on_wire = None
        if self._plugged and self._device.pulled_up:
            self._begin(self._enumerate())

    def _serve(self) -> None:
        if self._requests is None and any(port.open != port.dtr for port in self.ports):
            self._begin(self._open_and_close())
        self._start_packet()

    def _begin(self, requests: Steps[None]) -> None:
        self._requests = requests
        self._request_alarm.schedule(0)

    def _continue_requests(self) -> None:
        assert self._requests
        wait_us = next(self._requests, None)
        if wait_us is None:
            self._requests = None
            self._serve()
        else:
            self._request_alarm.schedule(self._clock.to_emulator_ns(wait_us))

    def _start_frame(self) -> None:
        self._device.start_frame()
        self._frame_alarm.schedule(self._clock.to_emulator_ns(_FRAME_US))

    def _enumerate(self) -> Steps[None]:
        yield _DEBOUNCE_US
        yield from self._reset()
        yield from self._descriptor(_DEVICE, 0, 64)
        yield from self._reset()
        yield from self._request(_SET_ADDRESS, 1)
        yield _ADDRESS_US
        device = yield from self._descriptor(_DEVICE, 0, 18)
        head = yield from self._descriptor(_CONFIGURATION, 0, 9)
        configuration = yield from self._descriptor(_CONFIGURATION, 0, head[2] | head[3] << 8)
        strings = []
        for index in device[14:17]:
            text = (yield from self._descriptor(_STRING, index, 255)) if index else b""
            strings.append(text[2:].decode("utf-16-le"))
        yield from self._request(_SET_CONFIGURATION, configuration[5])
        found = list(_serial_ports(configuration))
        for interface, _, _ in found:
            yield from self._set_line_coding(interface, 9600)
        self.vid, self.pid = struct.unpack_from("<HH", device, 8)
        self.manufacturer, self.product, self.serial_number = strings
        for number, numbers in enumerate(found):
            port = self.port(number)
            port.interface, port.in_endpoint, port.out_endpoint = numbers
            port.present = True
        self.enumerations += 1

    def _reset(self) -> Steps[None]:
        self._frame_alarm.cancel()
        self._device.reset_bus()
        yield _RESET_US
        self._start_frame()

    def _open_and_close(self) -> Steps[None]:
        for port in self.ports:
            if (wanted := port.open) != port.dtr:
                yield from self._request(_SET_CONTROL_LINE_STATE, _DTR_AND_RTS * wanted, port.interface)
                if wanted:
                    yield from self._set_line_coding(port.interface, 115_200)
                port.dtr = wanted

    def _set_line_coding(self, interface: int, baud: int) -> Steps[bytes]:
        return self._request(_SET_LINE_CODING, 0, interface, data=struct.pack("<IBBB", baud, 0, 0, 8))

    def _descriptor(self, kind: int, index: int, length: int) -> Steps[bytes]:
        return self._request(_GET_DESCRIPTOR, kind << 8 | index, _ENGLISH * (kind == _STRING), length)

    def _request(
        self, request: tuple[int, int], value: int, index: int = 0, length: int = 0, data: bytes = b""
    ) -> Steps[bytes]:
        setup = struct.pack("<BBHHH", *request, value, index, length or len(data))
        stage = functools.partial(self._stage, setup, self._clock.now_us + _REQUEST_TIMEOUT_US)
        self._device.setup(setup)
        reply = b""
        while len(reply) < length:
            packet = yield from stage(IN)
            reply += packet
            if len(packet) < PACKET_BYTES:
                break
        if data:
            yield from stage(0, data)
        yield from stage(0 if length else IN)
        yield _RETRY_US
        return reply

    def _stage(self, setup: bytes, deadline_us: float, endpoint: int, packet: bytes = b"") -> Steps[bytes]:
        while True:
            yield _RETRY_US
            if self._device.refuses_request:
                raise UsbError(f"the board refused the request {setup.hex(' ')}")
            if self._device.room(endpoint) is not None:
                return self._device.transfer(endpoint, packet)
            if self._clock.now_us > deadline_us:
                raise UsbError(f"the board did not answer the request {setup.hex(' ')}")

    def _start_packet(self) -> None:
        """The ports share the wire, and take turns."""
        if self._on_wire:
            return
        ready = []
        for port in self.ports:
            if port.open and port.dtr and (length := self._device.room(port.in_endpoint)) is not None:
                ready.append((port, port.in_endpoint, length))
            if port.packets and port.dtr >= port.open and self._device.room(port.out_endpoint) is not None:
                ready.append((port, port.out_endpoint, len(port.packets[0])))
        if ready:
            self._turn += 1
            port, endpoint, length = ready[self._turn % len(ready)]
            self._on_wire = port, endpoint
            wire_us = (length + _PACKET_OVERHEAD_BYTES) * _BYTE_US
            self._packet_alarm.schedule(self._clock.to_emulator_ns(wire_us))

    def _finish_packet(self) -> None:
        assert self._on_wire
        (port, endpoint), self._on_wire = self._on_wire, None
        room = self._device.room(endpoint)
        if room is None:  # The firmware has taken the buffer back.
            pass
        elif endpoint & IN:
            port.received += self._device.transfer(endpoint)
        elif len(port.packets[0]) > room:
            raise UsbError(f"a packet of {len(port.packets[0])} bytes met a buffer of {room}")
        else:
            self._device.transfer(endpoint, port.take_packet(self._clock.now_us))
        self._start_packet()


def _serial_ports(configuration: bytes) -> Iterator[tuple[int, int, int]]:
    """Yield each ACM function's control interface, and its bulk IN and OUT endpoints."""
    data_interface_of: dict[int, int] = {}
    bulk: dict[int, list[int]] = {}
    at, interface = 0, b""
    while at < len(configuration):
        item = configuration[at : at + configuration[at]]
        if len(item) < max(2, configuration[at]):
            raise UsbError(f"the configuration descriptor is cut at byte {at}")
        if item[1] == _INTERFACE:
            interface = item
            bulk[interface[2]] = []
        elif item[1] == _CLASS_INTERFACE and item[2] == _UNION and interface[5:7] == _ACM_CLASS:
            data_interface_of[interface[2]] = item[4]
        elif item[1] == _ENDPOINT and item[3] & 3 == _BULK:
            bulk[interface[2]].append(item[2])
        at += len(item)
    if len(bulk) != configuration[4]:
        raise UsbError(f"the configuration announces {configuration[4]} interfaces, and has {len(bulk)}")
    for control, data in data_interface_of.items():
        out_endpoint, in_endpoint = sorted(bulk[data])
        yield control, in_endpoint, out_endpoint
