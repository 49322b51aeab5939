"""What I2C and SPI have in common: register transfers that do not allocate."""

import micropython
from micropython import const

from .registers import HEADER_ROOM, MAX_DATA

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr8


@micropython.viper
def copy(target: ptr8, at: int, source: ptr8, start: int, length: int):  # type: ignore[no-untyped-def]
    """Like target[at : at + length] = source[start : start + length], which would allocate."""
    i = 0
    while i < length:
        target[at + i] = source[start + i]
        i += 1


class Scratch:
    """A buffer for one transfer. Slicing allocates, so the slice of each length is kept."""

    def __init__(self) -> None:
        self.bytes = bytearray(HEADER_ROOM + 1 + MAX_DATA)  # A read's header can be a byte longer.
        self._views: dict[int, memoryview] = {}

    def first(self, length: int) -> memoryview:
        if length not in self._views:
            self._views[length] = memoryview(self.bytes)[:length]
        return self._views[length]


class Bus:
    """A `chip` is an index into `addresses`. Transfers share buffers, so none may interrupt another."""

    def __init__(self, addresses: list[int]) -> None:
        self.addresses = addresses
        self.errors = 0
        self._out = Scratch()
        self._in = Scratch()

    def write(
        self, chip: int, register: int, data: bytes | bytearray | memoryview, start: int, length: int
    ) -> None:
        size = self.put_header(self._out.bytes, chip, register, length)
        copy(self._out.bytes, size, data, start, length)
        self.send(chip, self._out.first(size + length))

    def prepare_write(self, length: int) -> None:
        """After this, no write of that length allocates."""
        self._out.first(self.put_header(self._out.bytes, 0, 0, length) + length)

    def failed(self) -> None:
        """Counts an error. A subclass may also ready the bus for another try."""
        self.errors = self.errors + 1 & 0x1FFFFFFF  # Counting past a small int would allocate.

    def forget_errors(self, count: int) -> None:
        """Sets the count back to this."""
        self.errors = count

    if TYPE_CHECKING:  # Each bus has these.

        def put_header(self, buffer: bytearray, chip: int, register: int, length: int) -> int:
            """Puts a write's header at the start of the buffer, and returns its size."""

        def send(self, chip: int, message: memoryview) -> None:
            """Sends a header and its data."""

        def send_marked(self, messages: list[memoryview], marks: bytearray, online: bytearray) -> None:
            """Tries once to send each marked chip its message, if it is online, and clears its mark.

            Those marked 2 go before those marked 1.
            """

        def broadcast(self, register: int, data: bytes) -> None:
            """Writes to all chips at once, if it is known how. Only a read-back shows that it worked."""

        def read(self, chip: int, register: int, length: int) -> bytearray:
            """Returns a buffer that starts with the data, and is valid until the next read."""
