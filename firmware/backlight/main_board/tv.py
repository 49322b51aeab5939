"""Zones from a TV's SoC, which sends one SPI transfer a frame. See docs/monitor.md."""

import micropython
from micropython import const

from ..board.callbacks import Callback
from ..dimming.pipeline import FILTERED
from .spi_receiver import SpiReceiver

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from viper import ptr8, ptr16

    from ..board.callbacks import Guard
    from ..link.pictures import Pictures

_STACK_BYTES = const(2000)
_GOOD = const(0)
_DAMAGED = const(1)
_WRONG_SIZE = const(2)
_AMLOGIC_MODE = const(2)
_AMLOGIC_HEADER = const(4)
_AMLOGIC_WIDTHS = (8, 8, 12, 10)  # By bits 4:3 of the header's last byte. 10 has 6 bits of current above it.
_AMLOGIC_TAILS = (3, 6)


@micropython.viper
def _unpack(frame: ptr8, at: int, width: int, swap: int, levels: ptr16, count: int):  # type: ignore[no-untyped-def]
    """Stretches each zone to 16 bits. `swap` is 1 if the low byte of a word comes first."""
    for zone in range(count):
        if width == 8:
            level = frame[at] * 257
            at += 1
        elif width == 12:
            level = frame[at] << 8 | frame[at + 1]
            level = level & 0xFFF if zone & 1 else level >> 4
            level = level << 4 | level >> 8
            at += 1 + (zone & 1)
        else:
            level = frame[at + swap] << 8 | frame[at + 1 - swap]
            if width == 10:
                level = (level & 0x3FF) << 6 | (level & 0x3FF) >> 4
            at += 2
        levels[zone] = level


@micropython.viper
def _xor(frame: ptr8, end: int, word_bytes: int) -> int:
    total = 0
    for at in range(end):
        total ^= frame[at] << 8 * (at & word_bytes - 1)
    return total


def _matches(frame: bytearray, at: int, pattern: Any) -> bool:
    for offset in range(len(pattern)):
        if pattern[offset] is not None and pattern[offset] != frame[at + offset]:
            return False
    return True


class TvInput:
    def __init__(self, guard: Guard, pictures: Pictures) -> None:
        board, pins = pictures.board, pictures.board.pins
        self._pictures = pictures
        self._levels = pictures.new_levels()
        self._form = None if isinstance(board.in_format, str) else board.in_format
        self._taken = 0  # The receiver's count at the last frame that was looked at
        mode = self._form["mode"] if self._form else _AMLOGIC_MODE
        listener = Callback(guard, self.take, _STACK_BYTES).run
        self.receiver = SpiReceiver(pins["in_sck"], pins["in_mosi"], pins["in_cs"], mode, listener)

    def take(self) -> None:
        """Shows the newest frame, or counts it as bad. It does not allocate."""
        receiver = self.receiver
        count = receiver.acknowledge()
        if count == self._taken:
            return
        verdict = _DAMAGED if receiver.ragged else self._decode(receiver.frame, receiver.length)
        if count != receiver.count:
            return  # A newer frame has ended, and this buffer is being filled again.
        self._pictures.count_missed(count - self._taken - 1 & 0xFFFFFF)
        self._taken = count
        if verdict == _GOOD:
            self._levels = self._pictures.show(self._levels, FILTERED)
        else:
            self._pictures.count_bad(verdict == _WRONG_SIZE)

    def _zone_bytes(self, width: int) -> int:
        return (len(self._levels) * (16 if width == 10 else width) + 7) // 8

    def _decode(self, frame: bytearray, length: int) -> int:
        form = self._form
        if not form:
            return self._decode_amlogic(frame, length)
        word_bytes = (2 if form["width"] == 16 else 1) if form["check"] else 0
        tail_at = len(form["header"]) + self._zone_bytes(form["width"]) + word_bytes
        if length != tail_at + len(form["tail"]):
            return _WRONG_SIZE
        if not (_matches(frame, 0, form["header"]) and _matches(frame, tail_at, form["tail"])):
            return _DAMAGED
        if word_bytes and _xor(frame, tail_at, word_bytes):  # With the check word, all cancel out.
            return _DAMAGED
        swap = int(form["order"] == "little")
        _unpack(frame, len(form["header"]), form["width"], swap, self._levels, len(self._levels))
        return _GOOD

    def _decode_amlogic(self, frame: bytearray, length: int) -> int:
        if length < _AMLOGIC_HEADER or frame[0] != 0x55 or frame[1] != 0xAA:
            return _DAMAGED
        width = _AMLOGIC_WIDTHS[frame[3] >> 3 & 3]
        for tail in _AMLOGIC_TAILS:
            end = _AMLOGIC_HEADER + self._zone_bytes(width) + tail
            if length == end + 7 & ~7:  # Some SoCs add zeros up to a multiple of 8 bytes.
                while end < length and not frame[end]:
                    end += 1
            if end == length:
                _unpack(frame, _AMLOGIC_HEADER, width, 0, self._levels, len(self._levels))
                return _GOOD
        return _WRONG_SIZE
