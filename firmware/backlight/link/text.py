"""A reply's line, written a value at a time and sent a piece at a time. See docs/protocols.md."""

from micropython import const

from ..hardware.bus import copy
from .kernels import KEY, PLAIN, STRING, add_to_crc, put_number, put_text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_LARGEST = const(999_999_999)  # For put_number()
_SLACK = const(64)  # For a key, a number and the brackets around them

# A reply begins with its CRC, but is sent before its end is known. So it always begins with 0000, and ends
# with 16 blanks that make this true. To flip bit n of the CRC, the blanks in _TABS[n] become tabs.
_TABS = (
    0xF9C4, 0xE3AF, 0x5ED8, 0xCAD3, 0xA1DD, 0x1353, 0x90E9, 0x8512,
    0x7CE2, 0xF5DF, 0x2F6C, 0xE161, 0xD4E6, 0x8DA1, 0xCC7C, 0x4289,
)  # fmt: skip


class Text:
    """`bytes` holds the piece up to `end`. It allocates only for a longer string than any before.

    The last byte must stay until the end: it tells whether a comma comes next.
    """

    def __init__(self, crc_table: "array[int]") -> None:
        self.bytes = bytearray(320)
        self.end = self._checked = self._crc = 0
        self._table = crc_table

    def begin(self, start: str) -> None:
        self.end, self._checked, self._crc = 0, 5, 0xFFFF
        self.add(start)

    def add(self, text: str) -> None:
        self.end = put_text(self.bytes, self.end, text, PLAIN)

    def open(self, key: str, bracket: str) -> None:
        """Within a list, the key is empty."""
        self.end = put_text(self.bytes, self.end, key, KEY)
        self.add(bracket)

    def put(self, key: str, value: object, decimals: int = 0) -> None:
        """`value` is None, a bool, a str, or an int in units of its last decimal place."""
        self.end = put_text(self.bytes, self.end, key, KEY)
        if type(value) is int and value < _LARGEST:
            self.end = put_number(self.bytes, self.end, value, decimals)
        elif isinstance(value, str):
            if self.end + 6 * len(value) + _SLACK > len(self.bytes):
                self.bytes.extend(bytes(6 * len(value)))
            self.end = put_text(self.bytes, self.end, value, STRING)
        else:  # A large number is a time in ms, after 11 days.
            self.add(
                "null" if value is None else "true" if value is True else str(value) if value else "false"
            )

    def sent(self, count: int) -> None:
        """Drops this many bytes from the front."""
        self._crc = add_to_crc(self.bytes, self._crc, self._table, self._checked, count)
        self._checked = max(self._checked - count, 0)
        self.end -= count
        copy(self.bytes, 0, self.bytes, count, self.end)

    def finish(self) -> None:
        self.add("                }\n")
        self._mend(add_to_crc(self.bytes, self._crc, self._table, self._checked, self.end - 1))

    def _mend(self, crc: int) -> None:
        tabs = 0
        for bit in range(16):
            tabs ^= _TABS[bit] * (crc >> bit & 1)
        for bit in range(16):
            if tabs >> bit & 1:
                self.bytes[self.end - 18 + bit] = 9
