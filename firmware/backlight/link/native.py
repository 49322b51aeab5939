"""The native protocol: 14 bits a level, a CRC, and no byte that is a Ctrl-C. See docs/protocols.md."""

from micropython import const

from .crc import crc16
from .stream import DAMAGED, NOISE

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .stream import Stream

FRAMING = const(8)  # The bytes of a frame beside its payload
_HEADER = const(5)
_CHECK = const(3)
_VERSION = const(0x81)
_PICTURES = (0xCC, 0xC6)  # The frame types "L" (raw levels) and "F" (filtered), with the top bit set
_REQUEST_PAYLOADS = {0xC9: 0, 0xD3: 0, 0xC2: 3, 0xD0: 1, 0xC3: 0}  # In bytes, for I, S, B, P and C


def native_length(stream: Stream) -> int:
    frame, pictures = stream.frame, stream.pictures
    if not frame[1] & frame[2] & frame[3] & frame[4] & 0x80:
        return NOISE
    if frame[1] != _VERSION:
        return DAMAGED
    payload = (frame[3] & 0x7F) << 7 | frame[4] & 0x7F
    if frame[2] not in _PICTURES:
        return FRAMING + payload if _REQUEST_PAYLOADS.get(frame[2]) == payload else DAMAGED
    if not pictures.takes("native"):
        return NOISE
    if payload == 2 * pictures.count:
        return FRAMING + payload
    stream.note_native()
    return stream.wrong_size(payload // 2 // pictures.board.colours)


def take_native(stream: Stream, length: int) -> int:
    if stream.silent:
        return DAMAGED
    taken = (
        stream.show_native(length) if stream.frame[2] in _PICTURES else _take_request(stream, length - _CHECK)
    )
    return length if taken else DAMAGED


def _take_request(stream: Stream, end: int) -> bool:
    frame = stream.frame
    if crc16(frame, 1, end) != _number(frame, end, end + _CHECK):
        return False
    stream.note_native()
    stream.replies.ask(chr(frame[2] & 0x7F), _number(frame, _HEADER, end))
    return True


def _number(frame: bytearray, at: int, end: int) -> int:
    """Decodes a big-endian number of seven bits a byte. Returns -1 if a byte lacks its top bit."""
    number = 0
    while at < end:
        if frame[at] < 0x80:
            return -1
        number = number << 7 | frame[at] & 0x7F
        at += 1
    return number
