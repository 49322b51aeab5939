"""The native protocol: 14 bits a level, a CRC, and no byte that is a Ctrl-C. See docs/protocols.md."""

from micropython import const

from ..dimming.pipeline import FILTERED, RAW
from .answers import BRIGHTNESS, INFO, POWER, STATUS
from .kernels import add_to_crc, decode_native
from .stream import DAMAGED, NOISE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .stream import Stream

FRAMING = const(8)  # Bytes of a frame beside its payload
_HEADER = const(5)
_CHECK = const(3)
_VERSION = const(0x81)
_PICTURES = (0xCC, 0xC6)  # L and F
_REQUEST_PAYLOADS = {INFO: 0, STATUS: 0, BRIGHTNESS: 3, POWER: 1}


def length(stream: "Stream") -> int:
    frame, pictures = stream.frame, stream.pictures
    if not frame[1] & frame[2] & frame[3] & frame[4] & 0x80:
        return NOISE
    if frame[1] != _VERSION:
        return DAMAGED
    payload = (frame[3] & 0x7F) << 7 | frame[4] & 0x7F
    if frame[2] not in _PICTURES:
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
    if frame[2] not in _PICTURES:
        return length if _take_request(stream, frame, length - _CHECK) else DAMAGED
    if stream.life.after_frame and not _crc_holds(stream, frame, length - _CHECK):
        return DAMAGED  # Decoding would spoil the picture that waits.
    filtered = decode_native(frame, length, stream.pictures.crc_table, stream.levels)
    if filtered < 0:
        return DAMAGED
    stream.binary = stream.heard_binary = False
    stream.show(FILTERED if filtered else RAW)
    return length


def _crc_holds(stream: "Stream", frame: bytearray, end: int) -> bool:
    crc: int = add_to_crc(frame, 0xFFFF, stream.pictures.crc_table, 1, end)
    return crc == _number(frame, end, end + _CHECK)


def _take_request(stream: "Stream", frame: bytearray, end: int) -> bool:
    if not _crc_holds(stream, frame, end):
        return False
    stream.binary = stream.heard_binary  # A request may come between another sender's frames.
    operand = _number(frame, _HEADER, end)
    stream.replies.ask(stream.port, frame[2] & 0x7F, operand)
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
