"""The RP2040's USB controller as a device (datasheet section 4.1).

rp2040py's own has no pull-up and no start of frame, and finishes a packet before any host has asked for it.
"""

from collections.abc import Callable
from typing import Any

from rp2040py.irq import IRQ
from rp2040py.peripherals import usb
from rp2040py.peripherals.peripheral import BasePeripheral
from rp2040py.rp2040 import RP2040

IN = 0x80  # In an endpoint's address

_KEY = 0x50110
_EP0_BUFFER = 0x100
_STALL = 1 << 11
_IDLE_LINE = 1 << 2
_INTERRUPT_OF_STATUS = {
    usb.SIE_SETUP_REC: usb.INTR_SETUP_REQ,
    usb.SIE_BUS_RESET: usb.INTR_BUS_RESET,
    usb.SIE_SUSPENDED: usb.INTR_DEV_SUSPEND,
}


class UsbController(BasePeripheral):
    """It tells the host of the pull-up, and of each buffer that the firmware hands over."""

    def __init__(
        self, mcu: RP2040, on_pull_up: Callable[[bool], None], on_buffer: Callable[[], None]
    ) -> None:
        super().__init__(mcu, "USB")
        self.on_reset = None  # rp2040py looks for it.
        self.pulled_up = False
        self._on_pull_up, self._on_buffer = on_pull_up, on_buffer
        self._ram = memoryview(mcu.usb_dpram)
        self._halves = self._ram.cast("H")
        self._words = self._ram.cast("I")
        chip: Any = mcu
        chip.usb_ctrl = chip.peripherals[_KEY] = self
        self.reset()

    def reset(self) -> None:
        self._registers = dict.fromkeys(range(0, usb.INTS, 4), 0)
        self._frame_began = False
        self._update()

    def read_uint32(self, offset: int) -> int:
        if offset == usb.INTS:
            return self._interrupts()
        if offset == usb.SIE_STATUS:
            return self._registers[offset] | _IDLE_LINE | usb.SIE_CONNECTED
        if offset == usb.SOF_RD:
            self._frame_began = False
            self._update()
        return self._registers.get(usb.EP_ABORT if offset == usb.EP_ABORT_DONE else offset, 0)

    def write_uint32(self, offset: int, value: int) -> None:
        if offset in (usb.SIE_STATUS, usb.BUFF_STATUS):  # A one clears its bit.
            value = self._registers[offset] & ~self.raw_write_value
        self._registers[offset] = value
        self._update()

    def dpram_updated(self, offset: int, value: int) -> None:
        if offset >= usb.EP0_IN_BUFFER_CONTROL and value & usb.USB_BUF_CTRL_AVAILABLE:
            self._on_buffer()

    def reset_bus(self) -> None:
        self._raise(usb.SIE_STATUS, usb.SIE_BUS_RESET)

    def suspend(self) -> None:
        self._raise(usb.SIE_STATUS, usb.SIE_SUSPENDED)

    def start_frame(self) -> None:
        self._registers[usb.SOF_RD] = (self._registers[usb.SOF_RD] + 1) % 2048
        self._frame_began = True
        self._update()

    def setup(self, packet: bytes) -> None:
        self._ram[:8] = packet
        self._registers[usb.EP_STALL_ARM] = 0
        self._raise(usb.SIE_STATUS, usb.SIE_SETUP_REC)

    @property
    def refuses_request(self) -> bool:
        return bool(self._registers[usb.EP_STALL_ARM])

    def room(self, endpoint: int) -> int | None:
        """Return the length of the endpoint's next buffer, or None if it would not take or give a packet."""
        if not endpoint & 15 and self._registers[usb.SIE_STATUS] & usb.SIE_SETUP_REC:
            return None  # What it holds is for the request before.
        half = self._next_half(endpoint)
        return None if half is None else int(self._halves[half] & usb.USB_BUF_CTRL_LEN_MASK)

    def transfer(self, endpoint: int, packet: bytes = b"") -> bytes:
        """Move a packet to or from an endpoint that has room."""
        half = self._next_half(endpoint)
        assert half is not None
        control = self._halves[half]
        start = self._endpoint_control(endpoint) & 0xFFC0 if endpoint & 15 else _EP0_BUFFER
        start += usb.USB_BUF1_OFFSET * (half & 1)
        if endpoint & IN:
            packet = bytes(self._ram[start : start + (control & usb.USB_BUF_CTRL_LEN_MASK)])
            control &= ~usb.USB_BUF_CTRL_FULL
        else:
            self._ram[start : start + len(packet)] = packet
            control = control & ~usb.USB_BUF_CTRL_LEN_MASK | usb.USB_BUF_CTRL_FULL | len(packet)
        self._halves[half] = control & ~usb.USB_BUF_CTRL_AVAILABLE
        if self._next_half(endpoint) is None:  # TinyUSB asks for one interrupt for a pair of buffers.
            self._raise(usb.BUFF_STATUS, 1 << _index(endpoint))
        return packet

    def _endpoint_control(self, endpoint: int) -> int:
        return int(self._words[_index(endpoint)])

    def _next_half(self, endpoint: int) -> int | None:
        if endpoint & 15 and not self._endpoint_control(endpoint) & usb.EP_CTRL_ENABLE_BITS:
            return None
        first = usb.EP0_IN_BUFFER_CONTROL // 2 + 2 * _index(endpoint)
        for half in (first, first + 1):
            if self._halves[half] & usb.USB_BUF_CTRL_AVAILABLE and not self._halves[first] & _STALL:
                return half
        return None

    def _raise(self, register: int, bits: int) -> None:
        self._registers[register] |= bits
        self._update()

    def _interrupts(self) -> int:
        registers = self._registers
        raised = usb.INTR_DEV_SOF * self._frame_began | usb.INTR_BUFF_STATUS * bool(
            registers[usb.BUFF_STATUS]
        )
        if status := registers[usb.SIE_STATUS]:
            raised |= sum(bit for cause, bit in _INTERRUPT_OF_STATUS.items() if status & cause)
        return int(raised & registers[usb.INTE])

    def _update(self) -> None:
        self.rp2040.set_interrupt(IRQ.USBCTRL, bool(self._interrupts()))
        pulled_up = bool(self._registers[usb.SIE_CTRL] & usb.SIE_CTRL_PULLUP_EN)
        if pulled_up != self.pulled_up:
            self.pulled_up = pulled_up
            self._on_pull_up(pulled_up)


def _index(endpoint: int) -> int:
    """The registers of the endpoints come in the order 0 IN, 0 OUT, 1 IN..."""
    return 2 * (endpoint & 15) + (not endpoint & IN)
