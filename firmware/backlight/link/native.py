"""The native protocol: 14 bits a level, a CRC, and no byte that is a Ctrl-C. See docs/protocols.md."""

from array import array

import micropython
from micropython import const

from ..dimming.pipeline import FILTERED, RAW
from .reader import DAMAGED, NOISE, WRONG_SIZE, Parser

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr16

    from .server import Server

VERSION = 1
_LEVELS, _FILTERED, _INFO, _STATUS = (0x80 | kind for kind in b"LFIS")
_HEADER = const(5)
_CRC_START = const(0xFFFF)
_CHECK = 3


@micropython.viper
def _fill_crc_table(table: ptr16):  # type: ignore[no-untyped-def]
    for byte in range(256):
        crc = byte << 8
        for _ in range(8):
            crc = crc << 1 ^ 0x1021 if crc & 0x8000 else crc << 1
        table[byte] = crc


# As in dimming/kernels.py, the first two arguments are the ones that viper keeps in registers.
@micropython.viper
def _crc(at: ptr8, crc: int, table: ptr16, start: int, end: int) -> int:
    end += int(at)
    at = ptr8(int(at) + start)
    while int(at) ^ end:
        crc = table[crc >> 8 ^ at[0]] ^ (crc & 0xFF) << 8
        at = ptr8(int(at) + 1)
    return crc


@micropython.viper
def _decode(at: ptr8, levels: ptr16, count: int):  # type: ignore[no-untyped-def]
    end = int(at) + 2 * count
    while int(at) ^ end:
        level = (at[_HEADER] & 0x7F) << 7 | at[_HEADER + 1] & 0x7F
        levels[0] = level << 2 | level >> 12
        levels = ptr16(int(levels) + 2)
        at = ptr8(int(at) + 2)


class Native(Parser):
    START = 0x1E
    HEADER = _HEADER
    BINARY = False

    def __init__(self, server: "Server") -> None:
        self._server = server
        self._payload = 2 * len(server.levels)
        self.largest = _HEADER + self._payload + _CHECK
        self._table = array("H", bytes(512))
        _fill_crc_table(self._table)

    def length(self, header: bytearray) -> int:
        kind = header[2]
        if not header[1] & kind & header[3] & header[4] & 0x80:
            return NOISE
        if header[1] != 0x80 | VERSION:
            return DAMAGED
        payload = (header[3] & 0x7F) << 7 | header[4] & 0x7F
        if kind == _LEVELS or kind == _FILTERED:
            return self.largest if payload == self._payload else WRONG_SIZE
        return _HEADER + _CHECK if (kind == _INFO or kind == _STATUS) and not payload else DAMAGED

    def take(self, frame: bytearray, length: int) -> int:
        end = length - _CHECK
        sent = (frame[end] ^ 0x80) << 14 | (frame[end + 1] ^ 0x80) << 7 | frame[end + 2] ^ 0x80
        if not frame[end + 1] & frame[end + 2] & 0x80 or sent != _crc(frame, _CRC_START, self._table, 1, end):
            return DAMAGED
        if end == _HEADER:
            self._reply(frame[2] == _INFO)
        else:
            _decode(frame, self._server.levels, len(self._server.levels))
            self._server.show(RAW if frame[2] == _LEVELS else FILTERED)
        return length

    def _reply(self, info: bool) -> None:
        import json

        text = json.dumps(self._server.describe(info), separators=(",", ":")).encode()
        crc = _crc(text, _CRC_START, self._table, 0, len(text))
        self._server.port.write(f"\x1e{crc:04X}".encode() + text + b"\n")
