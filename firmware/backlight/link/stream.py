"""One port's incoming bytes, as the protocols' parsers see them.

A parser is a module with two functions, which return a number of bytes or one of the verdicts below:

- length(stream) looks at the first HEADER bytes of `frame`, and gives the whole frame's length.
- take(stream, length) checks that many bytes and acts on them, and gives the number used. A number above
  `length` asks to see that many first. If silence follows, it is called again with what has come.
"""

from micropython import const

from ..stats import WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from ..lifecycle import Lifecycle
    from .pictures import Pictures
    from .replies import Port, Replies

HEADER = const(6)
NOISE = const(0)
DAMAGED = const(-1)
WRONG_SIZE = const(-2)

ROOM = const(72 + 64)  # Beside a picture's payload: its framing or a TPM2 command, and one more USB packet


class Stream:
    """`binary` says that 0x03 may be a colour. It is false once the sender is known to speak native."""

    def __init__(self, port: "Port", pictures: "Pictures", replies: "Replies", levels: "array[int]") -> None:
        self.port = port
        self.pictures = pictures
        self.replies = replies
        self.life = pictures.life
        self.frame = bytearray(ROOM + 2 * pictures.count)
        self.levels = levels
        self.binary = True
        self.heard_binary = False  # Since the last silence
        self.has_shown = False  # A picture, since the port was opened
        self.silent = False  # No more bytes are coming for now.
        self.header_holds_n = False  # This Adalight sender has proved to put N in place of N - 1.
        self.skipped = 0  # Bytes since the last frame of a wrong size began

    def begin_binary(self, protocol: str) -> bool:
        """A header of this protocol has come. Returns whether its pictures are taken."""
        self.binary = self.heard_binary = True
        return (self.pictures.protocol or protocol) == protocol

    def wrong_size(self, leds: int) -> int:
        self.life.sender_leds = leds
        self.skipped = 0
        return WRONG_SIZE

    def show(self, mode: int) -> None:
        """`levels` holds a good picture."""
        self.life.sender_leds, self.has_shown = None, True
        self.load(self.life, mode)

    def load(self, life: "Lifecycle", mode: int) -> None:
        stats, pipeline = life.stats, life.pipeline
        stats.received = stats.received + 1 & WRAP
        if pipeline.fresh:
            self.show_early(mode)
        else:
            pipeline.load(self.levels, mode)

    def show_early(self, mode: int) -> None:
        """The picture before it has not been shown yet."""
        stats = self.life.stats
        stats.dropped = stats.dropped + 1 & WRAP
        self.life.pipeline.load(self.levels, mode)
