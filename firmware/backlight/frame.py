"""The frame loop: what happens at each PHI edge, which is when the chips begin a PWM period."""

from time import ticks_diff, ticks_us

import micropython
from micropython import const

from .board.callbacks import Callback, every
from .log import COUNTER_MASK

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import Timer

    from .board.pins import Pins
    from .dimming.dimmer import Dimmer
    from .faults import FaultHandler
    from .health import Health
    from .log import Stats
    from .main_board import MainBoard
    from .panel import Panel
    from .supplies import Supplies

_STACK_BYTES = const(2400)  # The most that a frame needs


class FrameLoop:
    """on_edge() is a soft callback, so it cuts into the main thread.

    It waits only while the main thread holds the guard, which it does for one bus transfer or short change.
    What runs at every edge is native code. At 480 frames a second, that leaves 5% more of the CPU idle.
    """

    def __init__(
        self,
        panel: Panel,
        pins: Pins,
        dimmer: Dimmer,
        faults: FaultHandler,
        health: Health,
        supplies: Supplies,
        main_board: MainBoard | None,
        stats: Stats,
    ) -> None:
        self._panel = panel
        self._guard = panel.guard
        self._pins = pins
        self._dimmer = dimmer
        self._faults = faults
        self._failed_strings = faults.strings
        self._health = health
        self._supplies = supplies
        self._main_board = main_board
        self._stats = stats
        self._callback = Callback(panel.guard, self.on_edge, _STACK_BYTES, self._only_count_edge)
        self._timer: Timer | None = None
        self.follows_phi = True  # Otherwise a timer stands in for the edges.
        self.edges = 0  # While it follows PHI, this count and the time below show whether PHI runs.
        self.last_edge_us = self._ended_us = ticks_us()
        self._was_lit = self._was_hurried = self._skipped_chore = False
        self._frame_hz = 0
        self._one_chore_a_frame = False

    @micropython.native
    def on_edge(self) -> None:
        """A healthy frame does not allocate, so it never waits for a garbage collection."""
        now_us = ticks_us()
        spacing_us = ticks_diff(now_us, self.last_edge_us)
        self.last_edge_us = now_us
        self.edges = (self.edges + 1) & COUNTER_MASK
        panel, stats = self._panel, self._stats
        if not panel.lit or self._guard.error:  # After an exception in a callback, EN is low.
            self._was_lit = False
            return
        if self._main_board and self._main_board.bl_on_is_low():
            return panel.cut_light()  # The next tick goes to standby.
        period_us = panel.plan.phi_period_us
        hurried = 0 <= ticks_diff(now_us, self._ended_us) < period_us >> 4  # It follows the last at once.
        queued_up = hurried and self._was_hurried  # One frame may hurry, to catch up.
        if queued_up or spacing_us > period_us + (period_us >> 1) and self._was_lit:
            stats.late = (stats.late + 1) & COUNTER_MASK
        self._was_hurried, self._was_lit = hurried, True
        if queued_up:
            return  # The main thread needs time too.

        # 1. Send the picture. All else can wait until those bytes are out.
        self._dimmer.show()
        stats.frames = (stats.frames + 1) & COUNTER_MASK

        # 2. If FLTB is low, find the fault and switch its string off.
        if not self._faults.scan():
            # 3. Otherwise there is time for a chore. A late frame skips it, but never twice running.
            if spacing_us > period_us + (period_us >> 2) and not self._skipped_chore:
                self._skipped_chore = True
            else:
                self._skipped_chore = False
                self._do_chore()
        self._ended_us = ticks_us()

    def _only_count_edge(self) -> None:
        """The main thread has left too little stack for a frame. That must not look like a lost PHI."""
        self.edges = (self.edges + 1) & COUNTER_MASK

    @micropython.native
    def _do_chore(self) -> None:
        """Finishes with a failed string, or else checks some registers and trims the LED supplies."""
        if self._failed_strings.follow_up_due:
            self._failed_strings.follow_up()
            # That can take two periods. If another string failed meanwhile, both halves of the scan run now.
            if self._faults.scan():
                self._faults.scan()
            return
        checked_registers = self._health.step(self._frame_hz)
        if self._supplies.due and not (checked_registers and self._one_chore_a_frame):
            self._supplies.step()

    def start(self, follow_phi: bool) -> None:
        board = self._panel.board
        self.stop()
        self.follows_phi = follow_phi
        self._frame_hz = board.frame_hz
        # At a high rate a period is short, and the register checks need only some of the frames.
        self._one_chore_a_frame = board.frame_hz >= 2 * self._health.reads_per_s
        if follow_phi:
            self._pins.on_phi(self._callback.run, board.phi_edge == "rising")
        else:
            self._timer = every(board.mcu.timer_ids[1], board.frame_hz, self._callback)

    def stop(self) -> None:
        self._pins.on_phi(None)
        if self._timer:
            self._timer.deinit()
            self._timer = None
