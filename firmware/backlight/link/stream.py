"""One port's incoming bytes, as the protocols' parsers see them.

A parser is a pair of functions. Each returns a number of bytes, or one of the verdicts below.

- ..._length(stream) looks at the first HEADER bytes of `frame`, and gives the whole frame's length.
- take_...(stream, length) checks that many bytes and acts on them, and gives the number that it used.
  A number above `length` asks to be called again with that many bytes. If the sender stops first, the
  call comes with the bytes that did arrive, and with `silent` set.
"""

from micropython import const

from ..board import HAS_THUMB
from ..dimming.pipeline import FILTERED, RAW
from .crc import CRC_TABLE

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .pictures import Pictures
    from .replies import Replies

if not TYPE_CHECKING and HAS_THUMB:
    from .decode_thumb import decode_native
else:
    from .decode_viper import decode_native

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

    def note_native(self) -> None:
        """A native frame that is no picture has come, perhaps between another sender's frames."""
        self.binary = self.heard_binary

    def show_native(self, length: int) -> bool:
        """Shows the bytes if they are exactly one good native picture."""
        filtered = decode_native(self.frame, length, CRC_TABLE, self.levels)
        if filtered < 0:
            return False
        self.binary = self.heard_binary = False
        self.levels = self.pictures.show(self.levels, FILTERED if filtered else RAW)
        return True

    def show_levels(self, header_holds_n: bool) -> None:
        """Shows what an RGB parser has put into `levels`."""
        self.header_holds_n = header_holds_n
        self.levels = self.pictures.show(self.levels, RAW)

    def wrong_size(self, leds: int) -> int:
        self.pictures.note_sender_size(leds)
        self.skipped = 0
        return WRONG_SIZE
