"""What the pictures of every port share: their size and protocol, and what to do when they stop."""

from array import array

from micropython import const

from ..board.callbacks import TICK_MS
from ..dimming.kernels import copy_words
from ..dimming.pipeline import FADING, FILTERED
from ..faults.log import COUNTER_MASK

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Board
    from ..dimming.pipeline import Pipeline


class Pictures:
    def __init__(self, board: Board, pipeline: Pipeline) -> None:
        self.board = board
        self.received = self.missed = self.bad_frames = self.wrong_size = self.skipped_bytes = 0
        self._pipeline = pipeline
        self.count = len(board.wiring)  # Of levels
        self.zones = self.count // board.colours
        self.protocol = board.protocol  # The only one whose pictures are taken, or None for all
        self.sender_leds: int | None = None  # The sender's count, while its frames have the wrong size
        self.quiet_ms = -1  # Since the last picture. It is -1 while no stream runs.
        self._idle_levels = self.new_levels()

    def new_levels(self) -> array[int]:
        return array("H", bytes(2 * self.count))

    def take_only(self, protocol: str | None) -> None:
        """With None, the board's option decides."""
        self.protocol = protocol or self.board.protocol

    def takes(self, protocol: str) -> bool:
        return self.protocol is None or self.protocol == protocol

    def show(self, levels: array[int], mode: int) -> array[int]:
        """It may keep `levels`, so it returns the buffer to use for the next picture."""
        self.sender_leds, self.quiet_ms = None, 0
        self.received = self.received + 1 & COUNTER_MASK
        return self._pipeline.offer(levels, mode)

    def count_bad(self, wrong_size: bool) -> None:
        self.bad_frames = self.bad_frames + 1 & COUNTER_MASK
        self.wrong_size = self.wrong_size + wrong_size & COUNTER_MASK

    def count_skipped(self, count: int) -> None:
        self.skipped_bytes = self.skipped_bytes + count & COUNTER_MASK

    def count_missed(self, count: int) -> None:
        self.missed = self.missed + count & COUNTER_MASK

    def note_sender_size(self, leds: int) -> None:
        self.sender_leds = leds

    def hold(self, levels: array[int], mode: int) -> None:
        """Shows a program's levels. They are no stream, so they never go idle."""
        self.quiet_ms = -1
        self._pipeline.load(levels, mode)

    def tick(self) -> None:
        if self.quiet_ms < 0:
            return
        self.quiet_ms += TICK_MS
        if self.quiet_ms > self.board.idle_ms:
            self.quiet_ms = -1
            if self.board.idle == "fade":
                self._fill(self.board.idle_level, FADING)
            elif self.board.idle == "dark":
                self._fill(0, FILTERED)

    def _fill(self, level: int, mode: int) -> None:
        levels = self._idle_levels
        levels[0] = level
        copy_words(levels, 0, 1, levels, 0, 0, self.count)
        self._pipeline.load(levels, mode)

    def describe_wrong_size(self) -> str | None:
        leds, board = self.sender_leds, self.board
        if leds is None:
            return None
        count = "1 LED" if leds == 1 else f"{leds} LEDs"
        return f"the sender has {count}; this board has {board.columns} x {board.rows}"
