"""Receives SPI transfers on rp2: PIO takes the bits, and DMA puts them into two buffers in turn."""

import micropython
import rp2
from machine import Pin
from micropython import const, schedule

from ..board.rp2 import Rp2
from .pio_programs import receive_spi

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Callable

LONGEST = const(1100)  # 512 zones of 16 bits, with a header and a tail
_RX_REQUEST = 4 + Rp2.zones_machine  # Its DMA request
_SHIFT_IN_7_ZEROS = const(0x4067)  # The instruction `in null, 7`


class SpiReceiver:
    """After each transfer, `frame` holds `length` bytes until the end of the next, and `count` has risen.

    `ragged` says that it was too long for the buffer, or did not end on a whole byte.
    """

    def __init__(self, sck: int, mosi: int, cs: int, mode: int, listener: Callable[[Any], None]) -> None:
        # The interrupt may swap the two during a garbage collection, which could then miss one and free it.
        self.frame, self._filling = self._buffers = bytearray(LONGEST), bytearray(LONGEST)
        self.length = self.count = 0
        self.ragged = False
        self._waits = False  # The listener has been scheduled.
        self._listener = listener
        self._cs = Pin(cs, Pin.IN, Pin.PULL_UP)
        Pin(sck, Pin.IN)
        self._program = receive_spi(cs, sck, mode)  # type: ignore[no-untyped-call]
        self._machine = rp2.StateMachine(Rp2.zones_machine, self._program, in_base=Pin(mosi, Pin.IN))
        self._dma: Any = rp2.DMA()  # Its stubs lack the registers.
        control = self._dma.pack_ctrl(size=0, inc_read=False, treq_sel=_RX_REQUEST)
        self._dma.config(read=self._machine, write=self._filling, count=LONGEST, ctrl=control, trigger=True)
        self._cs.irq(self._on_end, Pin.IRQ_RISING, hard=True)
        self._machine.active(1)

    def acknowledge(self) -> int:
        """The listener calls it. Returns `count`."""
        self._waits = False
        return self.count

    def close(self) -> None:
        self._cs.irq(None)
        self._machine.active(0)
        self._dma.active(0)
        self._dma.close()
        rp2.PIO(0).remove_program(self._program)

    @micropython.native
    def _on_end(self, _pin: Pin) -> None:
        """A hard interrupt. Restarting the state machine keeps a stray clock from shifting later frames."""
        machine, dma = self._machine, self._dma
        length = LONGEST - dma.count
        dma.active(0)
        machine.exec(_SHIFT_IN_7_ZEROS)  # If any bits are left over, this completes a byte.
        ragged = machine.rx_fifo() > 0
        machine.restart()
        while machine.rx_fifo():
            machine.get()
        if length:
            self.frame, self._filling = self._filling, self.frame
            self.length, self.ragged = length, ragged
            self.count = self.count + 1 & 0xFFFFFF
        dma.write = self._filling
        dma.count = LONGEST
        dma.active(1)
        if length and not self._waits:
            try:
                schedule(self._listener, None)
                self._waits = True
            except RuntimeError:
                pass  # The queue is full. The listener's owner also looks at `count` at each tick.
