"""What I2C and SPI have in common: register transfers."""

import micropython

from ..stats import WRAP, Stats
from . import MAX_DATA

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8

MAX_HEADER = 5


@micropython.viper
def copy(target: ptr8, at: int, source: ptr8, start: int, length: int):  # type: ignore[no-untyped-def]
    i = 0
    while i < length:
        target[at + i] = source[start + i]
        i += 1


class Scratch:
    """A buffer that lends its first n bytes. Slicing allocates, so each length is sliced once."""

    def __init__(self) -> None:
        self.bytes = bytearray(MAX_HEADER + MAX_DATA)
        self._views: dict[int, memoryview] = {}

    def first(self, length: int) -> memoryview:
        if length not in self._views:
            self._views[length] = memoryview(self.bytes)[:length]
        return self._views[length]


class Bus:
    """Chips are numbered from 0. Transfers share buffers: the caller keeps callbacks out meanwhile."""

    def __init__(self) -> None:
        self.stats = Stats()
        self.addresses: list[int] = []
        self._out = Scratch()
        self._in = Scratch()

    def write(
        self, chip: int, register: int, data: "bytes | bytearray | memoryview", start: int, length: int
    ) -> None:
        size = self.put_header(self._out.bytes, chip, register, length)
        copy(self._out.bytes, size, data, start, length)
        self.send(chip, self._out.first(size + length))

    def failed(self) -> None:
        """Counts an error and readies the bus for another try."""
        self.stats.bus_errors = self.stats.bus_errors + 1 & WRAP

    if TYPE_CHECKING:

        def put_header(self, buffer: bytearray, chip: int, register: int, length: int) -> int:
            """Puts a write's header at the start of the buffer, and returns its size."""

        def send_marked(self, messages: "list[memoryview]", marks: bytearray, online: bytearray) -> None:
            """The frame path: one try for each marked message to an online chip, clearing its mark.

            The messages are equally long. On SPI each has MAX_DATA bytes of data, and they lie 256 apart.
            """

        def broadcast(self, register: int, data: bytes) -> None:
            """Writes to all chips at once, if the way to is known. Only a read-back shows that it worked."""

        def send(self, chip: int, message: memoryview) -> None:
            """Sends a header and its data."""

        def read(self, chip: int, register: int, length: int) -> bytearray:
            """Returns a buffer that starts with the data and is valid until the next read."""
