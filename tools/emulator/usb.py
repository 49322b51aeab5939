"""The host's end of the USB serial link."""

from rp2040py.rp2040 import RP2040
from rp2040py.usb.cdc import USBCDC

from emulator.clock import Clock

# Full-speed USB carries at most 19 bulk packets in a millisecond.
PACKET_US = 1000 / 19


class UsbSerial:
    """rp2040py's own host answers each read with an empty packet, which keeps the CPU busy.

    This one holds a read until it has bytes, as a real host does.
    """

    def __init__(self, mcu: RP2040, clock: Clock) -> None:
        self.received = bytearray()
        self.unsent = bytearray()
        self._usb = mcu.usb_ctrl
        self._clock = clock
        self._held: tuple[int, int] | None = None
        self._cdc = USBCDC(self._usb)
        self._cdc.on_serial_data = self.received.extend
        self._control_read, self._usb.on_endpoint_read = self._usb.on_endpoint_read, self._on_read
        self._cdc_reset, self._usb.on_reset = self._usb.on_reset, self._on_reset

    @property
    def connected(self) -> bool:
        return self._held is not None or self._cdc.dtr

    def write(self, data: bytes) -> None:
        self.unsent += data
        self._send_packet()

    def _on_read(self, endpoint: int, size: int) -> None:
        if endpoint:
            self._held = endpoint, size
            self._send_packet()
        elif self._control_read:
            self._control_read(endpoint, size)

    def _on_reset(self) -> None:
        self._held = None
        self.unsent.clear()
        if self._cdc_reset:
            self._cdc_reset()

    def _send_packet(self) -> None:
        if self._held and self.unsent:
            (endpoint, size), self._held = self._held, None
            delay = round(self._clock.to_emulator_ns(PACKET_US) / 1000)
            self._usb.endpoint_read_done(endpoint, self.unsent[:size], delay)
            del self.unsent[:size]
