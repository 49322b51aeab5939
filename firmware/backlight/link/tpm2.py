"""TPM2."""

from micropython import const

from . import rgb
from .stream import DAMAGED, NOISE, WRONG_SIZE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .stream import Stream

_DATA = const(0xDA)
_COMMAND = const(0xC0)
_END = const(0x36)
_HEADER = const(4)
_LONGEST_COMMAND = const(64)
_LONGEST_LIKELY = const(0x1000)


def length(stream: "Stream") -> int:
    frame, pictures = stream.frame, stream.pictures
    kind, payload = frame[1], frame[2] << 8 | frame[3]
    if kind != _DATA and kind != _COMMAND:
        return NOISE
    if payload > (_LONGEST_LIKELY if kind == _DATA else _LONGEST_COMMAND):
        return WRONG_SIZE if pictures.protocol == "tpm2" else NOISE  # Native levels can begin like this.
    if not stream.begin_binary("tpm2"):
        return NOISE
    if kind == _DATA and payload != 3 * pictures.zones:
        return stream.wrong_size(payload // 3)
    return _HEADER + payload + 1


def take(stream: "Stream", length: int) -> int:
    frame = stream.frame
    if stream.silent or frame[length - 1] != _END or rgb.holds_header(frame, _HEADER, length):
        return DAMAGED
    if frame[1] == _DATA:
        rgb.show(stream, _HEADER, 3)
    return length
