"""The 20 ms tick. It watches what frames cannot, because it also runs when PHI has stopped or EN is low."""

import time

from micropython import const

from .board.callbacks import TICK_HZ, TICK_MS, Callback, every, ticks
from .lifecycle import (
    BL_ON_CHANGED,
    CLOCKS_GOOD,
    CLOCKS_LOST,
    COOL,
    COOLING,
    FAILED,
    HEAT,
    LIT,
    NO_SYNC,
    POWERED,
    STANDBY,
    STARTING,
    STOPPED,
)

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import Timer

    from .board.watchdog import Watchdog
    from .dimming.dimmer import Dimmer
    from .faults import FaultHandler
    from .health import Health
    from .lifecycle import PowerSequencer
    from .link.server import Link
    from .log import Log, Stats
    from .main_board import MainBoard
    from .memory import Memory
    from .panel import Panel
    from .sync.lock import ClockLock
    from .thermal import Thermal

_STACK_BYTES = const(3000)  # The most that a tick needs
_RETRY_MS = const(5000)
_UNWATCHED_MS = const(1000)


class Supervisor:
    def __init__(
        self,
        sequencer: PowerSequencer,
        panel: Panel,
        dimmer: Dimmer,
        faults: FaultHandler,
        health: Health,
        lock: ClockLock,
        thermal: Thermal | None,
        main_board: MainBoard | None,
        link: Link,
        memory: Memory,
        watchdog: Watchdog,
        stats: Stats,
        log: Log,
    ) -> None:
        self._sequencer = sequencer
        self._panel = panel
        self._guard = panel.guard
        self._dimmer = dimmer
        self._faults = faults
        self._health = health
        self._lock = lock
        self._thermal = thermal
        self._main_board = main_board
        self._link = link
        self._memory = memory
        self._watchdog = watchdog
        self._stats = stats
        self._log = log
        self._timer: Timer | None = None
        self._last_tick_ms = self._last_watched_ms = time.ticks_ms()
        self._ticks_to_retry = 0

    def start(self) -> None:
        self.stop()
        callback = Callback(self._guard, self._tick, _STACK_BYTES, self._tick_without_stack)
        self._timer = every(self._panel.board.mcu.timer_ids[0], TICK_HZ, callback)

    def stop(self) -> None:
        if self._timer:
            self._timer.deinit()
            self._timer = None

    def _tick(self) -> bool:
        """Returns true to interrupt the main thread, when its read of the console has stalled."""
        now = time.ticks_ms()
        if 0 <= time.ticks_diff(now, self._last_tick_ms) < TICK_MS // 2:
            return False  # A timer that was held up fires in a burst, in which no time passes.
        self._last_tick_ms = now
        # This comes first, because the main thread may sleep until then, and the rest may raise.
        if self._link.serving:
            self._link.ticks_since_step += 1
        if self._guard.error or self._guard.cut_short:
            self._clean_up_after_callback()

        sequencer = self._sequencer
        if sequencer.switch_is_due:
            sequencer.finish_switch()
        if sequencer.state != STOPPED and sequencer.state != STARTING:
            if self._main_board:
                self._follow_main_board(self._main_board)
            if self._thermal:
                self._watch_heat(self._thermal)
            if sequencer.state == LIT:
                self._watch_lit_panel()
            else:
                self._watch_dark_panel()
        self._last_watched_ms = now
        self._log.keep_time()
        if self._log.untold and sequencer.state != STARTING:
            self._log.tell_next()
        timeout_ms = self._panel.board.watchdog_ms if self._link.serving and sequencer.state == LIT else None
        if timeout_ms:
            self._memory.leave_note()
        self._watchdog.tick(timeout_ms, self._stats.frames)
        return self._link.tick()

    def _follow_main_board(self, main_board: MainBoard) -> None:
        main_board.tick()
        state = self._sequencer.state
        if state == STANDBY if main_board.wants_light() else state == LIT or state == NO_SYNC:
            self._sequencer.handle(BL_ON_CHANGED)

    def _watch_lit_panel(self) -> None:
        self._health.tick()
        if self._faults.lost_clock:
            self._lock.lose(*self._faults.lost_clock)
        elif self._lock.watch():
            self._faults.tick()
            return
        self._sequencer.handle(CLOCKS_LOST)

    def _watch_dark_panel(self) -> None:
        """No frame runs, so the fade and the read-back go on from here."""
        self._dimmer.brightness.step_fade()
        if self._sequencer.state in POWERED and not self._panel.half_configured:
            self._health.tick()
            self._health.step(TICK_HZ)
            state = self._sequencer.state
            # The search goes on in standby, so that the light can return at once.
            if (state == NO_SYNC or state == STANDBY) and self._lock.search():
                self._sequencer.handle(CLOCKS_GOOD)

    def _watch_heat(self, thermal: Thermal) -> None:
        thermal.tick()
        if self._ticks_to_retry:
            self._ticks_to_retry -= 1
        if thermal.too_hot:
            self._sequencer.handle(HEAT)
        elif self._sequencer.state in COOLING and not self._ticks_to_retry:
            try:
                self._sequencer.handle(COOL)
            except OSError as error:
                self._ticks_to_retry = ticks(_RETRY_MS)
                self._log.add("chip silent", "EN low, will retry", str(error))

    def _clean_up_after_callback(self) -> None:
        guard = self._guard
        if guard.error and self._sequencer.state != FAILED:
            self._sequencer.fail(guard.error)
        guard.error = None
        if guard.cut_short and self._sequencer.state != STARTING:
            # Whatever that frame or tick may have been sending is sent again.
            self._dimmer.resend()
            for chip in self._panel.chips:
                self._panel.update_enables(chip)
                chip.stale |= 1  # The piece with the string enables
            guard.cut_short = False

    def _tick_without_stack(self) -> None:
        """The user's code is too deep for a tick. The light stays, unless a fault or heat goes unwatched."""
        if self._panel.lit and time.ticks_diff(time.ticks_ms(), self._last_watched_ms) > _UNWATCHED_MS:
            if self._thermal or not self._guard.pins.fltb():
                self._guard.pins.en(0)
                self._guard.error = RuntimeError("calls are nested too deep for faults to be watched")
