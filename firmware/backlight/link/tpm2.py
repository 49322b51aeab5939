"""TPM2."""

from .gamma import Gamma
from .reader import DAMAGED, NOISE, WRONG_SIZE, Parser, holds_header

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .server import Server

_DATA = 0xDA
_COMMAND = 0xC0
_END = 0x36
_HEADER = 4
_LONGEST_COMMAND = 64


class Tpm2(Parser):
    START = 0xC9
    HEADER = _HEADER

    def __init__(self, server: "Server") -> None:
        self._gamma = Gamma(server)
        self.largest = _HEADER + max(3 * self._gamma.zones, _LONGEST_COMMAND) + 1

    def length(self, header: bytearray) -> int:
        payload = header[2] << 8 | header[3]
        if header[1] == _DATA:
            fits = payload == 3 * self._gamma.zones
        elif header[1] == _COMMAND:
            fits = payload <= _LONGEST_COMMAND
        else:
            return NOISE
        return _HEADER + payload + 1 if fits else WRONG_SIZE

    def take(self, frame: bytearray, length: int) -> int:
        if frame[length - 1] != _END or holds_header(frame, _HEADER, length):
            return DAMAGED
        if frame[1] == _DATA:
            self._gamma.show(frame, _HEADER, 3)
        return length
