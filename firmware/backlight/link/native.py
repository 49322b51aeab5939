"""The native protocol: 14 bits a level, a CRC, and no byte that is a Ctrl-C. See docs/protocols.md."""

from micropython import const

from ..dimming.pipeline import FILTERED, RAW
from .kernels import add_to_crc, decode_native
from .replies import BRIGHTNESS, INFO, POWER, STATUS
from .stream import DAMAGED, NOISE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .stream import Stream

FRAMING = const(8)  # Bytes of a frame beside its payload
_HEADER = const(5)
_CHECK = const(3)
_VERSION = const(0x81)
_VERSION_CRC = const(0x6059)
_LEVELS = const(0xCC)
_FILTERED = const(0xC6)
_REQUEST_PAYLOADS = {INFO: 0, STATUS: 0, BRIGHTNESS: 3, POWER: 1}


def length(stream: "Stream") -> int:
    frame, pictures = stream.frame, stream.pictures
    if not frame[1] & frame[2] & frame[3] & frame[4] & 0x80:
        return NOISE
    if frame[1] != _VERSION:
        return DAMAGED
    payload = (frame[3] & 0x7F) << 7 | frame[4] & 0x7F
    if frame[2] != _LEVELS and frame[2] != _FILTERED:
        return FRAMING + payload if _REQUEST_PAYLOADS.get(frame[2] & 0x7F) == payload else DAMAGED
    if (pictures.protocol or "native") != "native":
        return NOISE
    if payload == 2 * pictures.count:
        return FRAMING + payload
    stream.binary = stream.heard_binary
    return stream.wrong_size(payload // 2 // pictures.colours)


def take(stream: "Stream", length: int) -> int:
    frame = stream.frame
    if stream.silent:
        return DAMAGED
    if frame[2] == _LEVELS or frame[2] == _FILTERED:
        return length if show(stream, frame, length) else DAMAGED
    end = length - _CHECK
    crc = add_to_crc(frame, _VERSION_CRC, stream.pictures.crc_table, 2, end)
    if _number(frame, end, length) != crc:
        return DAMAGED
    stream.binary = stream.heard_binary  # A request may come between another sender's frames.
    stream.replies.ask(stream.port, frame[2] & 0x7F, _number(frame, _HEADER, end))
    return length


def show(stream: "Stream", frame: bytearray, length: int) -> bool:
    """Shows these bytes if they are exactly one good picture. `length` is that of this board's pictures."""
    kind = decode_native(frame, _VERSION_CRC, stream.pictures.crc_table, stream.levels, length - FRAMING)
    if kind != _LEVELS and kind != _FILTERED:
        return False
    stream.binary = stream.heard_binary = False
    stream.show(RAW if kind == _LEVELS else FILTERED)
    return True


def _number(frame: bytearray, at: int, end: int) -> int:
    """Seven bits a byte, or -1 if a byte lacks its top bit."""
    number = 0
    while at < end:
        if frame[at] < 0x80:
            return -1
        number = number << 7 | frame[at] & 0x7F
        at += 1
    return number
