"""What the pictures of every port share: their size and protocol, and what to do when they stop."""

from array import array

from ..dimming.pipeline import FADING, FILTERED
from ..hardware.bus import copy
from ..hardware.timers import TICK_MS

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
        self.quiet_ms = -1  # Since the last picture; -1 while no stream runs
        self._received = life.stats.received
        self.spare_levels = self.new_levels()  # For callbacks only
        self.crc_table = array("H", bytes(512))
        for byte in range(256):
            folded = byte ^ byte >> 4
            self.crc_table[byte] = (folded << 12 ^ folded << 5 ^ folded) & 0xFFFF  # Polynomial 0x1021

    def new_levels(self) -> "array[int]":
        return array("H", bytes(2 * self.count))

    def tick(self) -> None:
        life = self.life
        if life.stats.received != self._received:
            self.forget_stream()
            self.quiet_ms = 0
        elif self.quiet_ms >= 0 and not life.paused:
            self.quiet_ms += TICK_MS
            if self.quiet_ms >= life.board.idle_ms:
                self.quiet_ms = -1
                if life.board.idle != "hold":
                    self._rest(life.board.idle == "fade")

    def forget_stream(self) -> None:
        self._received, self.quiet_ms = self.life.stats.received, -1

    def _rest(self, fade: bool) -> None:
        levels = self.spare_levels
        levels[0] = self.life.board.idle_level if fade else 0
        copy(levels, 2, levels, 0, 2 * self.count - 2)  # Repeats the first level
        self.life.after_frame = None
        self.life.pipeline.load(levels, FADING if fade else FILTERED)
