"""The stand-in `rp2` module. It runs no PIO program, but gives what the firmware's two would push.

The programs themselves are tested on the emulated Pico.
"""

from .heap import heap
from .mcu import Mcu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .pin import Pin

_FIFO_WORDS = 8


def asm_pio(**_settings: object) -> "Callable[[object], object]":
    return lambda program: program


class PIO:
    JOIN_RX = 2

    def __init__(self, number: int) -> None:
        self.number = number

    def remove_program(self, program: object) -> None:
        """Programs take no room here."""


class StateMachine:
    """With `jmp_pin` it counts a wave's periods. With `in_base` it receives SPI."""

    def __init__(
        self, _id: int, _program: object, freq: int = 0, jmp_pin: "Pin | None" = None, in_base: object = None
    ) -> None:
        if not (jmp_pin or in_base):
            raise NotImplementedError("the simulator runs no PIO programs")
        self._mcu = Mcu.current
        self._pin, self._counts_per_s = jmp_pin, freq / 2
        self._fifo: list[int] = []
        self._looked_ns = self._mcu.cpu.now_ns
        self._stray_bits = 0
        self.dma: DMA | None = None

    def active(self, on: int) -> None:
        running = self._mcu.inputs.duty_meters if self._pin else self._mcu.inputs.spi_listeners
        running[:] = [other for other in running if other is not self] + [self] * bool(on)

    def hear(self, data: bytes, stray_bits: int) -> None:
        rest = self.dma.take(data) if self.dma else data
        self._fifo = (self._fifo + list(rest))[:_FIFO_WORDS]
        self._stray_bits += stray_bits

    def exec(self, instruction: int) -> None:
        """Only `in null, n` is modelled."""
        with heap:
            if self._stray_bits + (instruction & 31) >= 8:
                self._fifo.append(0)

    def restart(self) -> None:
        self._stray_bits = 0

    def rx_fifo(self) -> int:
        with heap:
            if self._pin:
                self._count_periods(self._pin.pad.number)
            return len(self._fifo)

    def _count_periods(self, number: int) -> None:
        duty, hz, start_ns = self._mcu.inputs.waves[number]
        then_ns, self._looked_ns = self._looked_ns, self._mcu.cpu.now_ns
        rises = int((self._looked_ns - start_ns) * hz / 1e9) - int(max(then_ns - start_ns, 0) * hz / 1e9)
        rises += hz > 0 and then_ns <= start_ns < self._looked_ns  # A wave begins with one.
        for rise in range(min(rises, (_FIFO_WORDS - len(self._fifo)) // 2)):
            jitter = (self._looked_ns // 1000 + rise) % 2
            high = max(int(duty * self._counts_per_s / hz) - 3 + jitter, 1)
            self._fifo += [-high, int((1 - duty) * self._counts_per_s / hz)]

    def get(self, buffer: "Any" = None) -> int:
        with heap:
            word = self._fifo.pop(0)
            if buffer:
                buffer[0] = word
            return word


class DMA:
    """From a state machine into a buffer, a byte at a time."""

    def __init__(self) -> None:
        self.write = bytearray()
        self.count = self._at = 0
        self._running = False

    def pack_ctrl(self, **_fields: object) -> int:
        return 0

    def config(self, read: StateMachine, write: bytearray, count: int, ctrl: int, trigger: bool) -> None:
        read.dma, self.write, self.count = self, write, count
        self.active(trigger)

    def active(self, on: int) -> None:
        self._running, self._at = bool(on), 0

    def close(self) -> None:
        self.active(False)

    def take(self, data: bytes) -> bytes:
        """Returns what did not fit."""
        count = min(len(data), self.count) if self._running else 0
        self.write[self._at : self._at + count] = data[:count]
        self._at += count
        self.count -= count
        return data[count:]
