"""What Adalight, Awa and TPM2 share: gamma-coded RGB to linear levels, and their checks."""

from array import array

import micropython

from ..dimming.pipeline import RAW

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr16

    from .stream import Stream

_table = array("H", bytes(512))
_gamma = 0.0


def follow_gamma(gamma: float) -> None:
    """It allocates only if the gamma has changed."""
    global _gamma
    if gamma != _gamma:
        for code in range(256):
            _table[code] = round(65535 * (code / 255) ** gamma)
        _gamma = gamma


def show(stream: "Stream", at: int, stride: int) -> None:
    follow_gamma(stream.life.board.gamma)
    _decode(stream.frame, at, stride, _table, stream.levels, stream.pictures.count, stream.pictures.colours)
    stream.show(RAW)


@micropython.viper
def holds_header(frame: ptr8, start: int, end: int) -> bool:
    """Whether the bytes before `start` come again before `end`: a cut frame that ran into the next."""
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
def awa_check_holds(frame: ptr8, at: int, end: int) -> bool:
    start = at
    first = 0
    second = 0
    third = 0
    while at < end:
        first += frame[at]
        second += first  # At most 255 x 1028 x 1029 / 2, which fits.
        third += frame[at] ^ (at - start & 0xFF)
        at += 1
    third %= 255
    if third == 0x41:
        third = 0xAA
    return int(frame[end] ^ first % 255 | frame[end + 1] ^ second % 255 | frame[end + 2] ^ third) == 0
