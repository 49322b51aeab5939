"""The protocols of other senders, which carry gamma-coded RGB: Adalight, Awa and TPM2."""

from array import array

import micropython
from micropython import const

from .stream import DAMAGED, HEADER, NOISE, WRONG_SIZE

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr8, ptr16

    from .stream import Stream

# A frame's first three letters
_ADA = const(0x416461)
_AWA = const(0x417761)
_AWA_CALIBRATED = const(0x417741)
_AWA_WHITE = const(0x415761)
_AWA_CHECK = const(3)
_AWA_CALIBRATION = const(4)

# HyperHDR's hello and goodbye have these in place of the count, and then "hyperhdr".
_HELLO = const(0x2AA215)
_GOODBYE = const(0x2AA235)
_HELLO_LENGTH = const(14)
# Linux echoes our greeting until a new port is made raw. These bytes follow its "Ada" and its "Awa".
_ECHOES = (0x0D0A41, 0x0A4177, 0x206472)

_TPM2_DATA = const(0xDA)
_TPM2_COMMAND = const(0xC0)
_TPM2_END = const(0x36)
_TPM2_HEADER = const(4)
_TPM2_LONGEST_COMMAND = const(64)
_TPM2_LONGEST_LIKELY = const(0x1000)

_levels_of_codes = array("H", bytes(512))
_gamma = 0.0


def follow_gamma(gamma: float) -> None:
    global _gamma
    if gamma != _gamma:
        for code in range(256):
            _levels_of_codes[code] = round(65535 * (code / 255) ** gamma)
        _gamma = gamma


def _three(frame: bytearray, at: int) -> int:
    return frame[at] << 16 | frame[at + 1] << 8 | frame[at + 2]


def adalight_length(stream: Stream) -> int:
    frame, zones = stream.frame, stream.pictures.zones
    kind, count = _three(frame, 0), _three(frame, 3)
    if count in _ECHOES:
        return NOISE
    if kind not in (_ADA, _AWA, _AWA_CALIBRATED, _AWA_WHITE) or not stream.begin_binary("adalight"):
        return NOISE
    if kind == _AWA_CALIBRATED and count in (_HELLO, _GOODBYE):
        return _HELLO_LENGTH
    if frame[3] ^ frame[4] ^ 0x55 != frame[5]:
        return DAMAGED
    count >>= 8
    if kind == _ADA and zones - 1 <= count <= zones:
        return HEADER + 3 * zones
    if count != zones - 1:  # The last frame's length tells if the sender counts its LEDs as N or N - 1.
        return stream.wrong_size(count if stream.skipped == HEADER + 3 * count else count + 1)
    payload = (4 if kind == _AWA_WHITE else 3) * zones + _AWA_CALIBRATION * (kind == _AWA_CALIBRATED)
    return HEADER + payload + _AWA_CHECK


def take_adalight(stream: Stream, length: int) -> int:
    frame = stream.frame
    kind, count = _three(frame, 0), _three(frame, 3)
    if kind == _ADA:
        return _take_plain(stream, length)
    if stream.silent:
        return DAMAGED
    if count == _HELLO:
        stream.replies.greet()
    elif count != _GOODBYE:
        if not _awa_check_holds(frame, HEADER, length - _AWA_CHECK) or _holds_header(frame, HEADER, length):
            return DAMAGED
        _show(stream, HEADER, 4 if kind == _AWA_WHITE else 3)
    return length


def _take_plain(stream: Stream, length: int) -> int:
    """Takes an "Ada" frame, which has no check bytes.

    For N LEDs, some senders put N in the header in place of N - 1. Only the bytes after the frame tell such
    a sender from one that is set to one LED too many.
    """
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
    if _holds_header(frame, HEADER, end):
        return DAMAGED
    _show(stream, HEADER, 3, holds_n)
    return end


def tpm2_length(stream: Stream) -> int:
    frame, pictures = stream.frame, stream.pictures
    kind, payload = frame[1], frame[2] << 8 | frame[3]
    if kind != _TPM2_DATA and kind != _TPM2_COMMAND:
        return NOISE
    if payload > (_TPM2_LONGEST_LIKELY if kind == _TPM2_DATA else _TPM2_LONGEST_COMMAND):
        return WRONG_SIZE if pictures.protocol == "tpm2" else NOISE  # Native levels can begin like this.
    if not stream.begin_binary("tpm2"):
        return NOISE
    if kind == _TPM2_DATA and payload != 3 * pictures.zones:
        return stream.wrong_size(payload // 3)
    return _TPM2_HEADER + payload + 1


def take_tpm2(stream: Stream, length: int) -> int:
    frame = stream.frame
    if stream.silent or frame[length - 1] != _TPM2_END or _holds_header(frame, _TPM2_HEADER, length):
        return DAMAGED
    if frame[1] == _TPM2_DATA:
        _show(stream, _TPM2_HEADER, 3)
    return length


def _show(stream: Stream, at: int, stride: int, header_holds_n: bool = False) -> None:
    pictures = stream.pictures
    follow_gamma(pictures.board.gamma)
    _decode(stream.frame, at, stride, _levels_of_codes, stream.levels, pictures.count, pictures.board.colours)
    stream.show_levels(header_holds_n)


@micropython.viper
def _holds_header(frame: ptr8, start: int, end: int) -> bool:
    """Whether the header that ends at `start` comes again before `end`, as it does after a cut frame."""
    size = start
    while start <= end - size:
        same = 0
        while frame[start + same] == frame[same]:
            same += 1
            if same == size:
                return True
        start += 1
    return False


@micropython.viper
def _decode(frame: ptr8, at: int, stride: int, gamma: ptr16, levels: ptr16, count: int, colours: int):  # type: ignore[no-untyped-def]
    """A white zone takes its brightest colour. A fourth byte is white, and adds to each."""
    done = 0
    while done < count:
        if colours == 3:
            code = frame[at + done % 3]
        else:
            code = frame[at]
            if frame[at + 1] > code:
                code = frame[at + 1]
            if frame[at + 2] > code:
                code = frame[at + 2]
        level = gamma[code]
        if stride == 4:
            level += gamma[frame[at + 3]]
            if level > 0xFFFF:
                level = 0xFFFF
        levels[done] = level
        done += 1
        if colours == 1 or done % 3 == 0:
            at += stride


@micropython.viper
def _awa_check_holds(frame: ptr8, at: int, end: int) -> bool:
    start = at
    first = 0
    second = 0
    third = 0
    while at < end:
        first += frame[at]
        second += first  # At most 255 x 2052 x 2053 / 2, so a 32-bit int cannot overflow.
        third += frame[at] ^ (at - start & 0xFF)
        at += 1
    third %= 255
    if third == 0x41:
        third = 0xAA
    return int(frame[end] ^ first % 255 | frame[end + 1] ^ second % 255 | frame[end + 2] ^ third) == 0
