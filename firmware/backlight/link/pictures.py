"""What the pictures of every port share: the decoding tables, and what to do when they stop."""

from array import array

from ..dimming.pipeline import FADING, FILTERED
from ..hardware.bus import copy
from ..hardware.timers import ticks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..lifecycle import Lifecycle


class Pictures:
    """`protocol` is the only one whose pictures are taken, or None for all."""

    def __init__(self, life: "Lifecycle") -> None:
        self.life = life
        self.count = len(life.board.wiring)
        self.colours: int = life.board.colours
        self.zones = self.count // self.colours
        self.protocol: str | None = None
        self.quiet_ticks = -1  # Since the last picture; -1 while no stream runs
        self.crc_table = array("H", bytes(512))
        for byte in range(256):
            folded = byte ^ byte >> 4
            self.crc_table[byte] = (folded << 12 ^ folded << 5 ^ folded) & 0xFFFF  # Polynomial 0x1021
        self.gamma_table = array("H", bytes(512))
        self._gamma = 0.0
        self.spare_levels = self.new_levels()  # For callbacks only

    def new_levels(self) -> "array[int]":
        return array("H", bytes(2 * self.count))

    def follow_board(self, protocol: "str | None") -> None:
        """bl.configure() can change these options at any time."""
        board = self.life.board
        self.protocol = protocol or board.protocol
        if board.gamma != self._gamma:
            for code in range(256):
                self.gamma_table[code] = round(65535 * (code / 255) ** board.gamma)
            self._gamma = board.gamma

    def tick(self) -> None:
        if self.quiet_ticks < 0:
            return
        board = self.life.board
        self.quiet_ticks += 1
        if self.quiet_ticks > ticks(board.idle_ms):
            self.quiet_ticks = -1
            if board.idle != "hold":
                fade, levels = board.idle == "fade", self.spare_levels
                levels[0] = board.idle_level if fade else 0
                copy(levels, 2, levels, 0, 2 * self.count - 2)  # Repeats the first level
                self.life.after_frame = None
                self.life.pipeline.load(levels, FADING if fade else FILTERED)
