"""All that outlives a stop or a restart."""

from array import array

from .chips.sender import ONE
from .dimming.master import Master
from .dimming.pipeline import Pipeline
from .faults.log import Log
from .states import STOPPED
from .stats import Stats

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

    from .config import Board
    from .faults.policy import Suspect
    from .faults.thermal import Thermal
    from .hardware.watchdog import Watchdog


class Kept:
    """The large buffers are here too, so that a restart needs no large gap in the heap.

    Frames and ticks are soft callbacks, which never cut into each other. The main thread keeps both out
    with `with` while it uses the bus or changes a setting.
    """

    def __init__(self, board: "Board") -> None:
        self.board = board
        self.state: int = STOPPED  # Only Lifecycle.handle() changes it.
        self.paused = 0
        self.optimizers_due = False  # Each tick sets it, and a frame with time to spare does the work.
        self.images = bytearray(board.part.image_bytes * board.chips)
        self.addresses: list[int] = []  # Found on the bus, by this start or an earlier one

        # What the user asked for
        self.master = Master(board.brightness)
        self.gains = array("H", (ONE for _ in board.wiring))
        self.pipeline = Pipeline(board, self.master, self.gains)
        self.pipelines = [self.pipeline]  # One for each bank in use
        self.bank = 0
        self.alternate_intensity = 1.0
        self.alternate_shift = 0.0
        self.asleep = False

        # What has happened
        self.log = Log()
        self.stats = Stats()
        self.suspects: list[Suspect] = []
        self.thermal: Thermal | None = None
        self.watchdog: Watchdog | None = None
        self.sender_leds: int | None = None  # While the latest frames have the wrong size

        self.link: Any = None  # Its Server, while one is at work
        # The link sets these while it has work.
        self.after_frame: Callable[[], object] | None = None
        self.in_spare_time: Callable[[], object] | None = None

    # MicroPython raises a Ctrl-C only at a branch or a loop. These two have none, so the count stays right.
    def __enter__(self) -> None:
        self.paused += 1

    def __exit__(self, _kind: object, _error: object, _traceback: object) -> None:  # *args would allocate.
        self.paused -= 1

    def describe_wrong_size(self) -> "str | None":
        leds, board = self.sender_leds, self.board
        if leds is None:
            return None
        plural = "" if leds == 1 else "s"
        return f"the sender has {leds} LED{plural}; this board has {board.columns} x {board.rows}"

    def shown_pipeline(self) -> Pipeline:
        return self.pipelines[self.bank]
