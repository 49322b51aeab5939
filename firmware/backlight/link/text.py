"""JSON, written a value at a time into one buffer. It allocates only to outgrow all earlier replies."""

from micropython import const

from .kernels import put_number, put_text

_LARGEST = const(999_999_999)  # For put_number()
_SLACK = const(48)  # For a key, a number and the brackets around them


class Text:
    """Each value is followed by a comma, which close() takes back."""

    def __init__(self, size: int) -> None:
        self.bytes = bytearray(size)
        self.end = 0

    def add(self, text: str, escape: bool = False) -> None:
        self.reserve(len(text) * (6 if escape else 1))
        self.end = put_text(self.bytes, self.end, text, escape)

    def reserve(self, count: int) -> None:
        if self.end + count + _SLACK > len(self.bytes):
            self.bytes.extend(bytes(count + 512))

    def put(self, key: str, value: object, decimals: int = 0) -> None:
        """`value` is None, a bool, a str, or an int in units of its last decimal place."""
        self.open(key, "")
        if isinstance(value, str):
            self.end = put_text(self.bytes, self.end, '"', False)
            self.add(value, True)
            self.end = put_text(self.bytes, self.end, '",', False)
        elif type(value) is not int:
            self.add("null," if value is None else "true," if value else "false,")
        elif value > _LARGEST:
            self.add(f"{value},")  # A time in ms, after 11 days
        else:
            if value < 0:
                self.add("-")
            self.end = put_number(self.bytes, self.end, abs(value), decimals)

    def open(self, key: str, bracket: str) -> None:
        self.add('"')
        self.end = put_text(self.bytes, put_text(self.bytes, self.end, key, False), '":', False)
        self.end = put_text(self.bytes, self.end, bracket, False)

    def close(self, bracket: str) -> None:
        if self.bytes[self.end - 1] == 0x2C:
            self.end -= 1
        self.add(bracket)
