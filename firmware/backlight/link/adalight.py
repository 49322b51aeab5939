"""Adalight, and HyperHDR's Awa, AwA and AWa, which add a check."""

import micropython

from .gamma import Gamma
from .reader import DAMAGED, NOISE, WRONG_SIZE, Parser, holds_header

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8

    from .server import Server

# The two letters after the A.
_ADA = 0x6461
_AWA = 0x7761
_AWA_CALIBRATED = 0x7741
_AWA_WHITE = 0x5761

_HEADER = 6
_CHECK = 3
_CALIBRATION = 4
_HELLO_COUNT = 0x2AA2
_HELLO, _GOODBYE = 0x15, 0x35
_HELLO_LENGTH = _HEADER + len("hyperhdr")


@micropython.viper
def _awa_check_holds(frame: ptr8, start: int, end: int) -> bool:
    first = 0
    second = 0
    third = 0
    for at in range(start, end):
        first += frame[at]
        second += first  # At most 255 x 1028 x 1029 / 2, which fits.
        third += frame[at] ^ (at - start & 0xFF)
    third %= 255
    if third == 0x41:
        third = 0xAA
    return int(frame[end] ^ first % 255 | frame[end + 1] ^ second % 255 | frame[end + 2] ^ third) == 0


class Adalight(Parser):
    START = 0x41
    HEADER = _HEADER
    GREETING = b"Ada\n"

    def __init__(self, server: "Server") -> None:
        self._server = server
        self._gamma = Gamma(server)
        self._plain_length: int = _HEADER + 3 * self._gamma.zones
        self.largest = _HELLO_LENGTH + 4 * self._gamma.zones

    def length(self, header: bytearray) -> int:
        kind, count, zones = header[1] << 8 | header[2], header[3] << 8 | header[4], self._gamma.zones
        if kind != _ADA and kind != _AWA and kind != _AWA_CALIBRATED and kind != _AWA_WHITE:
            return NOISE
        if (
            kind == _AWA_CALIBRATED
            and count == _HELLO_COUNT
            and (header[5] == _HELLO or header[5] == _GOODBYE)
        ):
            return _HELLO_LENGTH
        if header[3] ^ header[4] ^ 0x55 != header[5]:
            return DAMAGED
        if kind == _ADA:
            return self._plain_length if count == zones - 1 or count == zones else WRONG_SIZE
        if count != zones - 1:
            return WRONG_SIZE
        payload = 4 * zones if kind == _AWA_WHITE else 3 * zones
        return _HEADER + payload + (_CALIBRATION if kind == _AWA_CALIBRATED else 0) + _CHECK

    def take(self, frame: bytearray, length: int) -> int:
        kind, count = frame[1] << 8 | frame[2], frame[3] << 8 | frame[4]
        if count == _HELLO_COUNT:
            if frame[5] == _HELLO:
                self._server.port.write(b"\r\nWelcome!\r\nAwa driver: msl-backlight\r\n")
            return length
        if count == self._gamma.zones:
            # Some senders put N in the header, not N - 1. What follows tells that from an LED too many.
            if length == self._plain_length:
                return length + 3
            length -= 3
            if frame[length] != self.START or frame[length + 1] << 8 | frame[length + 2] != _ADA:
                return WRONG_SIZE
        if kind != _ADA and not _awa_check_holds(frame, _HEADER, length - _CHECK):
            return DAMAGED
        return length if self._show(frame, length, 4 if kind == _AWA_WHITE else 3) else DAMAGED

    def take_last(self, frame: bytearray, length: int) -> bool:
        plain = length == self._plain_length and frame[1] << 8 | frame[2] == _ADA
        return plain and self._show(frame, length, 3)

    def _show(self, frame: bytearray, length: int, stride: int) -> bool:
        if holds_header(frame, _HEADER, length):
            return False
        self._gamma.show(frame, _HEADER, stride)
        return True
