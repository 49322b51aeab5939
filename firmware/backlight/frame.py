"""The frame loop: what happens at each PHI edge, which is when the chips begin a PWM period."""

from time import ticks_diff, ticks_us

import micropython
from micropython import const

from .board.callbacks import Callback, every
from .faults.log import COUNTER_MASK

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import Timer

    from .board.callbacks import Ticker
    from .dimming.dimmer import Dimmer
    from .faults.fltb import FaultHandler
    from .main_board import MainBoard
    from .panel import Panel

_TIMED_FRAMES = const(8)
_STACK_BYTES = const(2400)  # The most that a frame needs


class FrameLoop:
    """on_edge() is a soft callback, so it cuts into the main thread.

    It waits only while the main thread holds the guard, which it does for one bus transfer or short change.
    What runs at every edge is native code. At 480 frames a second, that leaves 5% more of the CPU idle.
    """

    def __init__(
        self, panel: Panel, ticker: Ticker, dimmer: Dimmer, faults: FaultHandler, main_board: MainBoard | None
    ) -> None:
        self._panel, self._ticker, self._dimmer = panel, ticker, dimmer
        self._faults, self._main_board = faults, main_board
        self.frames = self.late = 0
        self._callback = Callback(panel.guard, self.on_edge, _STACK_BYTES, self._only_count_edge)
        self._on_phi = self._callback.run  # Binding a method allocates, so it is done once.
        self._timer: Timer | None = None
        self.edges = 0  # While it follows PHI, this count and the time below show whether PHI runs.
        self.last_edge_us = self._ended_us = ticks_us()
        self._was_lit = self._was_hurried = self._skipped_chore = False
        self._edges_between_looks = 0  # At the ticker. It is a power of two, less one.
        self._ticks_seen = -1

    @micropython.native
    def on_edge(self) -> None:
        """A healthy frame does not allocate, so it never waits for a garbage collection."""
        now_us = ticks_us()
        spacing_us = ticks_diff(now_us, self.last_edge_us)
        self.last_edge_us = now_us
        self.edges = edges = (self.edges + 1) & COUNTER_MASK
        if not edges & self._edges_between_looks:
            self._watch_ticks()
        panel = self._panel
        if not panel.lit:
            self._was_lit = False
            return
        if self._main_board and self._main_board.bl_on_is_low():
            return panel.guard.raise_alarm()
        period_us = panel.plan.phi_period_us
        hurried = 0 <= ticks_diff(now_us, self._ended_us) < period_us >> 4  # It follows the last at once.
        queued_up = hurried and self._was_hurried  # One frame may hurry, to catch up.
        if queued_up or spacing_us > period_us + (period_us >> 1) and self._was_lit:
            self.late = (self.late + 1) & COUNTER_MASK
        self._was_hurried, self._was_lit = hurried, True
        if queued_up:
            return  # The main thread needs time too.

        # 1. Send the picture. All else can wait until those bytes are out.
        self._dimmer.show()
        self.frames = (self.frames + 1) & COUNTER_MASK

        # 2. If FLTB is low, find the fault and switch its string off.
        late = spacing_us > period_us + (period_us >> 2)
        if not self._faults.scan(late):
            # 3. Otherwise there is time for a chore. A late frame skips it, but never twice running.
            if late and not self._skipped_chore:
                self._skipped_chore = True
            else:
                self._skipped_chore = False
                self._faults.do_chore()
        self._ended_us = ticks_us()

    def _only_count_edge(self) -> None:
        """The main thread has left too little stack for a frame. That must not look like a lost PHI."""
        self.edges = (self.edges + 1) & COUNTER_MASK

    def _watch_ticks(self) -> None:
        """The watchdog alone would reboot for ever, if a program took the tick's timer at each start."""
        if self._ticker.count == self._ticks_seen and self._panel.board.port != "rp2":
            self._ticker.start()
            self.note_timer_taken(0)
        self._ticks_seen = self._ticker.count

    def note_timer_taken(self, which: int) -> None:
        number = self._panel.board.mcu.timer_ids[which]
        self._panel.log.add("timer taken", "taken back", f"The firmware needs Timer({number}). Use another.")

    def check_time(self) -> None:
        """Times a real frame, with the strings off. Raises ValueError if it takes too long."""
        board, pipeline = self._panel.board, self._dimmer.pipeline
        times_us = []
        for _ in range(_TIMED_FRAMES):  # The shortest counts, because an interrupt may cut into any of them.
            pipeline.repeat()
            pipeline.output.mark_all()
            began = ticks_us()
            pipeline.run()
            times_us.append(ticks_diff(ticks_us(), began))
        most_us = 750_000 // board.frame_hz // (2 if board.pwm_input == "bank" else 1)
        if min(times_us) > most_us:
            raise ValueError(
                f"frame_hz={board.frame_hz} is more than the bus can carry. A frame took {min(times_us)} us, "
                f"and may take {most_us}. Lower frame_hz, or use a faster bus_hz or fewer chips."
            )

    def start(self, follow_phi: bool) -> None:
        """Otherwise a timer stands in for the edges."""
        board = self._panel.board
        self.stop()
        self._ticks_seen = -1
        self._edges_between_looks = 15
        while self._edges_between_looks < board.frame_hz // 8:
            self._edges_between_looks = 2 * self._edges_between_looks + 1
        if follow_phi:
            self._panel.pins.on_phi(self._on_phi, board.phi_edge == "rising")
        else:
            self._timer = every(board.mcu.timer_ids[1], board.frame_hz, self._callback)

    def stop(self) -> None:
        self._panel.pins.on_phi(None)
        if self._timer:
            self._timer.deinit()
            self._timer = None
