"""One port's incoming bytes, as the protocols' parsers see them.

A parser is a pair of functions. Each returns a number of bytes, or one of the verdicts below.

- ..._length(stream) looks at the first HEADER bytes of `frame`, and gives the whole frame's length.
- take_...(stream, length) checks that many bytes and acts on them, and gives the number that it used.
  A number above `length` asks to be called again with that many bytes. If the sender stops first, the
  call comes with the bytes that did arrive, and with `silent` set.
"""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .pictures import Pictures
    from .replies import Replies

HEADER = const(6)

NOISE = const(0)  # These bytes begin no frame.
DAMAGED = const(-1)
WRONG_SIZE = const(-2)

_ROOM = const(72 + 64)  # Beside a picture's levels: its framing or a TPM2 command, and one more USB packet


class Stream:
    def __init__(self, pictures: Pictures, replies: Replies) -> None:
        self.pictures = pictures
        self.replies = replies
        self.frame = bytearray(_ROOM + max(2 * pictures.count, 4 * pictures.zones))
        self.levels = pictures.new_levels()
        self.binary = True  # 0x03 may be a colour, not Ctrl-C. False once the sender is known to be native.
        self.heard_binary = False  # An Adalight or TPM2 header has come since the last silence.
        self.silent = False  # No more bytes are coming for now.
        self.header_holds_n = False  # This Adalight sender has proved to put N in place of N - 1.
        self.skipped = 0  # Bytes since the last frame of a wrong size began

    def begin_binary(self, protocol: str) -> bool:
        """A header of this protocol has come. Returns whether its pictures are taken."""
        self.binary = self.heard_binary = True
        return self.pictures.takes(protocol)

    def wrong_size(self, leds: int) -> int:
        self.pictures.sender_leds = leds
        self.skipped = 0
        return WRONG_SIZE
