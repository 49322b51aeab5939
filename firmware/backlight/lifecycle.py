"""The one place that moves the backlight between its states, and the slow tick that notices when to."""

import sys
import time

from . import states
from .hardware import timers
from .hardware.heap import Borrowed
from .kept import Kept
from .states import ASLEEP, FAILED, LIT, NO_SYNC, OFF, RETRYING, STARTING, STOPPED, TOO_HOT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from machine import Timer

    from .chips.supplies import Supply
    from .config import Board
    from .machinery import Machinery

_LIGHT_MS = 1500  # The longest that on() waits for good clocks
_RETRY_MS = 5000


class Lifecycle(Kept):
    """`machinery` is there in every state but STOPPED. `failure` says why the state is FAILED."""

    def __init__(self, board: "Board") -> None:
        super().__init__(board)
        self.machinery: Machinery | None = None
        self.supplies: list[Supply] = []
        self.failure = ""
        self.serving = False
        self.on_tick: Callable[[], bool] | None = None  # The link's; true interrupts the main thread.
        self._ticker: Timer | None = None
        self._last_tick_ms = time.ticks_ms()
        self._ticks_to_retry = 0
        self._error: BaseException | None = None

    def handle(self, event: int) -> None:
        """Makes the move that states.after() gives. If the chips do not power up, it raises OSError."""
        with self:
            state = states.after(self.state, event, bool(self.thermal and self.thermal.too_hot), self.asleep)
            if state == self.state:
                return
            try:
                try:
                    self._enter(state)
                except KeyboardInterrupt:
                    self._enter(state)  # Every step can be taken twice, so no move is left half made.
                    raise
            finally:
                if self.state != state:
                    undone = state == STOPPED or self.state == STOPPED
                    self._enter(STOPPED if undone else RETRYING if event == states.COOL else FAILED)

    def _enter(self, state: int) -> None:
        machinery = self.machinery
        if state == STARTING:
            self._drop_machinery()
            with Borrowed():
                from . import assembly

                self.machinery = machinery = assembly.build(self, self._clocks_lost, self._trouble)
                self.supplies = machinery.supplies.readings
                assembly.first_power_up(machinery, self)
        elif state == STOPPED or not machinery:
            self._drop_machinery()
        elif state < STARTING:
            machinery.power_down()
        elif state == LIT:
            machinery.light()
        else:
            if self.state < STARTING:
                machinery.power_up()
            machinery.darken(state == ASLEEP, clocks_are_new=self.state != LIT)
        self.state = state

    def _drop_machinery(self) -> None:
        if self.machinery:
            self.machinery.power_down()
        self.machinery, self.supplies = None, []
        for pipeline in self.pipelines:
            pipeline.detach()

    def start(self, on: bool) -> None:
        """Builds the machinery anew and checks it, even if it is not to light. An error leaves it STOPPED."""
        self.refuse_in_callback()
        self.stop()
        self.failure, self._error = "", None
        with self:  # A request or a user's callback must not switch the panel during the checks.
            try:
                self.handle(states.BUILD)
                with Borrowed():
                    from . import assembly

                    assembly.check_frames(self.running(), self)
                self.run_ticks(True)
                self.handle(states.SWITCH_ON if on else states.SWITCH_OFF)
            finally:
                if self.state == STARTING:
                    self.stop()
        self.wait_for_light()

    def stop(self) -> None:
        self.handle(states.STOP)
        if self.watchdog:
            self.watchdog.stand_down()
        self.run_ticks(bool(self.on_tick or self.watchdog and self.watchdog.needs_feeding()))

    def run_ticks(self, on: bool) -> None:
        if on and not self._ticker:
            self._ticks = timers.Guarded(self._tick, self._trouble)
            self._ticker = timers.every(self.board.mcu.timer_ids[0], timers.TICK_HZ, self._ticks)
        elif self._ticker and not on:
            self._ticker.deinit()
            self._ticker = None
            self._ticks.disarm()

    def switch(self, on: bool) -> None:
        """Safe in a callback, where it does not wait for the light."""
        if on:
            self.running()
            self.failure = ""
        try:
            self.handle(states.SWITCH_ON if on else states.SWITCH_OFF)
        except (OSError, MemoryError) as error:
            self.failure = str(error)
            raise

    def sleep(self, asleep: bool) -> None:
        self.running()
        self.asleep = asleep
        self.handle(states.SLEEP_CHANGED)

    def fail(self, error: BaseException) -> None:
        self._error = error  # If the stack has no room for the rest, a tick tries again.
        self.handle(states.ERROR)
        self.failure = f"{type(error).__name__}: {error}"
        self._error = None
        self.log.add("firmware error", "EN low", self.failure)
        sys.print_exception(error)
        print("The backlight is off. bl.on() tries again.")

    def end_serving(self) -> None:
        self.serving = False
        if self.watchdog:
            self.watchdog.stand_down()  # At once: a deploy's soft reset may follow.

    def running(self) -> "Machinery":
        if not self.machinery:
            raise ValueError("The backlight is stopped. Call bl.on() first.")
        return self.machinery

    def is_switched_on(self) -> bool:
        """Whether it is lit, or would be but for heat, sleep or the clocks."""
        return self.state not in (STOPPED, OFF, FAILED)

    def describe(self) -> str:
        return states.WORDS[self.state]

    def refuse_in_callback(self) -> None:
        if self.paused:
            raise ValueError(
                "A start needs interrupts, and a callback keeps them out. Start from your own code."
            )

    def wait_for_light(self) -> None:
        for _ in range(timers.ticks(_LIGHT_MS)):
            if self.paused or self.state != NO_SYNC:
                return
            time.sleep_ms(timers.TICK_MS)

    def _clocks_lost(self) -> None:
        self.handle(states.CLOCKS_LOST)

    def _trouble(self, error: BaseException) -> None:
        """What a frame or a tick raised."""
        if not isinstance(error, KeyboardInterrupt):
            self.fail(error)
        elif self.machinery:
            self.machinery.repeat_cut_work()

    def _tick(self) -> bool:
        now = time.ticks_ms()
        if 0 <= time.ticks_diff(now, self._last_tick_ms) < timers.TICK_MS // 2:
            return False  # A timer that was held up fires in a burst, in which no time passes.
        self._last_tick_ms = now
        if not self.paused:
            self._supervise()
        if self.watchdog:
            armed = self.serving and self.state == LIT
            self.watchdog.tick(self.board.watchdog_ms if armed else None, self.stats.frames)
        return self.on_tick is not None and self.on_tick()

    def _supervise(self) -> None:
        if self._error:
            self.fail(self._error)
        machinery = self.machinery
        if machinery:
            if self.thermal:
                self.thermal.tick()
                self._follow_heat(self.thermal.too_hot)
            if self.state > STARTING and machinery.tick():
                self.handle(states.CLOCKS_GOOD)
        if self.state != LIT:  # No frame runs, so the tick does their chores.
            if self.master.fade_ms:
                self.master.step_fade()
            if self.after_frame:
                self.after_frame()
            if self.in_spare_time:
                self.in_spare_time()
        self.log.uptime.advance()
        if self.log.untold:
            with self:  # So that a callback's call of on() does not wait for ticks
                self.log.tell()

    def _follow_heat(self, too_hot: bool) -> None:
        if self._ticks_to_retry:
            self._ticks_to_retry -= 1
        if too_hot:
            self.handle(states.HEAT)
        elif TOO_HOT <= self.state <= RETRYING and not self._ticks_to_retry:
            try:
                self.handle(states.COOL)
            except OSError as error:
                self._ticks_to_retry = timers.ticks(_RETRY_MS)
                self.log.add("chip silent", "EN low, will retry", str(error))
