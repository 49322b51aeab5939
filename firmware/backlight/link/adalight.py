"""Adalight, and HyperHDR's Awa, AwA and AWa, which add a check."""

from micropython import const

from . import rgb
from .replies import GREETING
from .stream import DAMAGED, HEADER, NOISE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .stream import Stream

_ADA = const(0x416461)
_AWA = const(0x417761)
_AWA_CALIBRATED = const(0x417741)
_AWA_WHITE = const(0x415761)
_CHECK = const(3)
_CALIBRATION = const(4)

# HyperHDR's hello and goodbye have these in place of the count, and then "hyperhdr".
_HELLO = const(0x2AA215)
_GOODBYE = const(0x2AA235)
_HELLO_LENGTH = const(14)


def _three(frame: bytearray, at: int) -> int:
    return frame[at] << 16 | frame[at + 1] << 8 | frame[at + 2]


def length(stream: "Stream") -> int:
    frame, zones = stream.frame, stream.pictures.zones
    kind, count = _three(frame, 0), _three(frame, 3)
    if kind not in (_ADA, _AWA, _AWA_CALIBRATED, _AWA_WHITE) or not stream.begin_binary("adalight"):
        return NOISE
    if kind == _AWA_CALIBRATED and count in (_HELLO, _GOODBYE):
        return _HELLO_LENGTH
    if frame[3] ^ frame[4] ^ 0x55 != frame[5]:
        return DAMAGED
    count >>= 8
    if kind == _ADA and zones - 1 <= count <= zones:
        return HEADER + 3 * zones
    if count != zones - 1:  # The last frame's length tells whether the header holds N or N - 1.
        return stream.wrong_size(count if stream.skipped == HEADER + 3 * count else count + 1)
    return (
        HEADER + (4 if kind == _AWA_WHITE else 3) * zones + _CALIBRATION * (kind == _AWA_CALIBRATED) + _CHECK
    )


def take(stream: "Stream", length: int) -> int:
    frame = stream.frame
    kind, count = _three(frame, 0), _three(frame, 3)
    if kind == _ADA:
        return _take_plain(stream, length)
    if stream.silent:
        return DAMAGED
    if count == _HELLO:
        stream.replies.ask(stream.port, GREETING, 0)
    elif count != _GOODBYE:
        if not rgb.awa_check_holds(frame, HEADER, length - _CHECK) or rgb.holds_header(frame, HEADER, length):
            return DAMAGED
        rgb.show(stream, HEADER, 4 if kind == _AWA_WHITE else 3)
    return length


def _take_plain(stream: "Stream", length: int) -> int:
    """Some senders put N in the header, not N - 1. Only what follows tells that from a wrong LED count."""
    frame, zones = stream.frame, stream.pictures.zones
    end = HEADER + 3 * zones
    holds_n = _three(frame, 3) >> 8 == zones
    if length < end:
        return stream.wrong_size(zones - 1) if length == end - 3 and not holds_n else DAMAGED
    if length == end:
        if not stream.silent and (_three(frame, end - 3) == _ADA or holds_n and not stream.header_holds_n):
            return end + 3
    elif length < end + 3:
        return DAMAGED
    elif _three(frame, end - 3) == _ADA and _three(frame, end) == _three(frame, 3):
        return DAMAGED if holds_n else stream.wrong_size(zones - 1)  # The last "colour" is the next header.
    elif holds_n and _three(frame, end) != _ADA:
        return stream.wrong_size(zones + 1)
    if rgb.holds_header(frame, HEADER, end):
        return DAMAGED
    stream.header_holds_n = holds_n
    rgb.show(stream, HEADER, 3)
    return end
