"""A serial link to the host: the console, or a hardware UART."""

from .cpu import FOREVER_NS
from .heap import heap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .cpu import Cpu

_USB_PACKET = 64
_USB_BYTE_NS = 1_000
_UART_BURST = 16
_TX_BUFFER = 256
_ESP32_FIFO = 128
_USB_WRITE_TIMEOUT_NS = 500_000_000


class Link:
    """USB (no baud rate) holds the host off while the ring is full; a UART drops what does not fit."""

    def __init__(self, cpu: "Cpu", capacity: int, baud: int | None) -> None:
        self._cpu = cpu
        self.capacity, self.baud = capacity, baud
        self.interrupt_char = -1
        self.ring = b""
        self.overflowed = 0
        self.host_reads = True  # False: the port is open, but nobody reads it.
        self.listening = False  # The firmware has looked for input.
        self.on_input: Callable[[str], str] | None = None
        self.echo: Callable[[str], object] | None = None
        self.duplicate: Any = None  # The stream given to os.dupterm
        self.last_arrival_ns = cpu.now_ns
        self.sends_pending = 0
        self._unsent = b""
        self._moving = False
        self._written = bytearray()
        self._tx_idle_ns = 0
        self._tx_baud, self._tx_room = 0, _TX_BUFFER

    def copied_to_uart(self) -> None:
        """An ESP32 writes its console to a UART's FIFO, even if the host is on USB."""
        self._tx_baud, self._tx_room = 115_200, _ESP32_FIFO

    def writable(self) -> bool:
        return bool(self._tx_baud or self.baud or self.host_reads or len(self._written) < _TX_BUFFER)

    def send(self, data: bytes, after_ms: float = 0) -> None:
        """From the host. The bytes arrive at the link's speed."""
        with heap:
            self._send_later(bytes(data), after_ms)

    def _send_later(self, data: bytes, after_ms: float) -> None:
        def begin() -> None:
            self.sends_pending -= 1
            self._unsent += data
            self._move()

        self.sends_pending += 1
        self._cpu.later(int(after_ms * 1e6), begin)

    def output(self) -> bytes:
        """What the board has written since the last call."""
        with heap:
            written, self._written = bytes(self._written), bytearray()
            return written

    def _byte_ns(self) -> int:
        return 10_000_000_000 // self.baud if self.baud else _USB_BYTE_NS

    def _move(self) -> None:
        room = _UART_BURST if self.baud else min(_USB_PACKET, self.capacity - len(self.ring))
        count = min(room, len(self._unsent))
        if count > 0 and not self._moving:
            self._moving = True
            self._cpu.later(count * self._byte_ns(), lambda: self._arrive(count))

    def _arrive(self, count: int) -> None:
        data, self._unsent = self._unsent[:count], self._unsent[count:]
        self._moving = False
        self.last_arrival_ns = self._cpu.now_ns
        self.receive(data, empties_ring=not self.baud)
        self._move()

    def receive(self, data: bytes, empties_ring: bool) -> None:
        if self.interrupt_char >= 0:
            pieces = data.split(bytes((self.interrupt_char,)))
            if len(pieces) > 1:
                self._cpu.interrupt_pending = True
                data = b"".join(pieces)
                if empties_ring:
                    self.ring, data = b"", pieces[-1]
        room = max(0, self.capacity - len(self.ring))
        self.overflowed += max(0, len(data) - room)
        self.ring += data[:room]

    def take(self, count: int) -> bytes:
        self.listening = True
        data, self.ring = self.ring[:count], self.ring[count:]
        self._move()
        return data

    def write(self, data: bytes) -> int:
        """What does not fit a UART's buffer waits for the wire, and no callback runs meanwhile."""
        cpu, baud = self._cpu, self._tx_baud or self.baud
        if baud:
            byte_ns = 10_000_000_000 // baud
            self._tx_idle_ns = max(self._tx_idle_ns, cpu.now_ns) + len(data) * byte_ns
            cpu.spend(max(0, self._tx_idle_ns - self._tx_room * byte_ns - cpu.now_ns))
        elif not self.host_reads and len(self._written) + len(data) > _TX_BUFFER:
            data = data[: max(0, _TX_BUFFER - len(self._written))]
            cpu.wait(_USB_WRITE_TIMEOUT_NS)
        self._written.extend(data)
        return len(data)

    def backlog(self) -> bool:
        """Whether bytes from the host are still on their way."""
        return bool(self.sends_pending or self._unsent)

    def busy(self) -> bool:
        """Whether bytes from the host are still on their way, or unread."""
        return self.backlog() or bool(self.ring)

    def silent_ns(self) -> int:
        """How long nothing has arrived, with nothing more on its way."""
        return -FOREVER_NS if self.sends_pending else self._cpu.now_ns - self.last_arrival_ns
