"""One CDC-ACM port of the emulated board, as a program on the host sees it."""

import bisect
import errno
from collections import deque
from collections.abc import Callable

PACKET_BYTES = 64


class SerialPort:
    """It outlives a disconnect, and is `present` again if the next enumeration has as many ports.

    Like Linux, the host raises DTR and asks for the board's bytes only while the port is `open`.
    """

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.present = False
        self.received = bytearray()
        self.interface = self.in_endpoint = self.out_endpoint = 0
        self.dtr = False  # As the board was last told
        self.packets: deque[bytes] = deque()
        self._on_change = on_change
        self._open = True
        self._written = 0
        self._delivered_counts: list[int] = []
        self._delivered_us: list[float] = []

    @property
    def open(self) -> bool:
        return self._open

    @open.setter
    def open(self, wanted: bool) -> None:
        self._open = wanted
        self._on_change()

    @property
    def unsent(self) -> int:
        """The bytes that the board has not taken yet."""
        return sum(map(len, self.packets))

    def write(self, data: bytes) -> int:
        """Queue one transfer, and return how many bytes have been written in all.

        As on Linux, no empty packet follows a last one that is full.
        """
        if not self.present:
            raise OSError(errno.ENODEV, "the board has no such port at the moment")
        self.packets.extend(data[at : at + PACKET_BYTES] for at in range(0, len(data), PACKET_BYTES))
        self._written += len(data)
        self._on_change()
        return self._written

    def read(self) -> bytes:
        """Take what the board has written."""
        data = bytes(self.received)
        self.received.clear()
        return data

    def delivered_us(self, count: int) -> float | None:
        """Return when the board had taken this many bytes, or None if it has not."""
        packet = bisect.bisect_left(self._delivered_counts, count)
        return self._delivered_us[packet] if packet < len(self._delivered_us) else None

    def take_packet(self, now_us: float) -> bytes:
        packet = self.packets.popleft()
        self._delivered_counts.append(len(packet) + (self._delivered_counts or [0])[-1])
        self._delivered_us.append(now_us)
        return packet

    def vanish(self) -> None:
        self._written -= self.unsent
        self.packets.clear()
        self.present = self.dtr = False
