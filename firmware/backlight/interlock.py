"""The interlock: the strings are lit only while every permit holds.

A new hazard becomes a permit in _missing_permit(). Only a tick that lacks stack cuts the light by itself.
Time is counted in ticks that ran, so that a garbage collection cannot blank a panel whose chips answer.
"""

import sys
import time

from micropython import const, schedule

from .board.callbacks import SLOW_TICKS, TICK_HZ, TICK_MS, Callback, in_callback, in_hard_interrupt, ticks
from .faults.log import describe

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .board.callbacks import Ticker
    from .dimming.dimmer import Dimmer
    from .faults.fltb import FaultHandler
    from .faults.heat import Heat
    from .frame import FrameLoop
    from .main_board import MainBoard
    from .panel import Panel
    from .supplies import Supplies
    from .sync.lock import ClockLock

# The states. Each but ON is named for the permit that is missing.
OFF = "off"
TOO_HOT = "too hot"
WAITING = "waiting"  # A chip does not answer.
FAILED = "failed"  # The firmware met an error.
ASLEEP = "asleep"
STANDBY = "standby"  # The main board holds BL_ON low.
NO_SYNC = "no sync"
ON = "on"
_EN_MAY_STAY_HIGH = (ASLEEP, STANDBY, NO_SYNC)

LIGHT_MS = const(1500)  # The longest that a caller waits for good clocks
_RETRY_MS = const(1000)
_LONGEST_RETRY_MS = const(64_000)
_FORGIVE_MS = const(60_000)
_SILENT_MS = const(900)  # Noticing it takes up to 100 ms more.
_UNWATCHED_MS = const(1000)  # The longest that a hazard may go unchecked
_STACK_BYTES = const(3000)
_TOO_DEEP = RuntimeError("calls are nested too deep for faults to be watched")


class Interlock:
    def __init__(
        self,
        panel: Panel,
        ticker: Ticker,
        dimmer: Dimmer,
        supplies: Supplies,
        faults: FaultHandler,
        frames: FrameLoop,
        lock: ClockLock,
        heat: Heat | None,
        main_board: MainBoard | None,
    ) -> None:
        self._panel, self._pins, self._guard, self._ticker = panel, panel.pins, panel.guard, ticker
        self._dimmer, self._supplies, self._faults, self._frames = dimmer, supplies, faults, frames
        self._lock, self._heat, self._main_board = lock, heat, main_board
        self.state = OFF
        self.started = False  # Otherwise the pins and the bus are free for other use.
        self._wanted = True  # The user's last word
        self._asleep = False
        self._failure: Exception | None = None  # It lasts until the next try.
        self._moved_clock = ""  # Says which clock a program has changed
        self._settled = True  # No move was cut short.
        self._powered = False  # EN is high, or the power-down is not complete.
        self._frame_is_timed = False
        self._retry_ms = self._retry_ticks = self._lit_ticks = 0
        self._blind_ticks = self._frames_seen = 0
        self._is_silent, self._heard_ms = False, time.ticks_ms()  # When every chip last seemed to answer
        self._switch_later = Callback(panel.guard, self._follow_switch, _STACK_BYTES).run
        panel.guard.on_alarm(self._on_alarm)
        ticker.listen(self._tick, self._tick_without_stack)

    # The permits

    def _missing_permit(self) -> str:
        panel = self._panel
        if not (self._wanted and self.started):
            return OFF
        if self._heat and self._heat.too_hot:
            return TOO_HOT
        if self._failure:
            return WAITING if isinstance(self._failure, OSError) else FAILED
        if self._asleep:
            return ASLEEP
        if self._main_board and not self._main_board.wants_light():
            return STANDBY
        if not self._lock.good or not panel.lit and (self._retry_ticks or panel.half_configured):
            return NO_SYNC
        return ON

    def _follow_permits(self) -> None:
        """Moves the light and `state` to the permits. After a Ctrl-C in here, the next tick does it again."""
        if self._missing_permit() == self.state and self._settled:
            return
        with self._guard:
            self._settled = False
            state = self._missing_permit()  # A tick may have cut in before the guard.
            if state == ON:
                self._light()
            else:
                self._darken(state)
            self.state = self._missing_permit()
            self._settled = self.state == state

    def _light(self) -> None:
        self._lit_ticks += 1
        self._moved_clock = ""
        self._faults.begin()
        self._dimmer.show_latest()
        self._supplies.follow_options()
        self._panel.light()
        self._lock.note_lit()
        self._pins.supply(True)

    def _darken(self, state: str) -> None:
        """EN stays high, for a quick return, only if every chip proves that its strings are off."""
        if not self._powered:
            return
        if state in _EN_MAY_STAY_HIGH and self._panel.powered and self._panel.darken(state == ASLEEP):
            if state == STANDBY:
                self._pins.supply(False)
            if state == ASLEEP or self.state == ASLEEP:
                self._lock.restart()
            self._faults.end()
            self._panel.flush()
            return
        chip_is_silent = state in _EN_MAY_STAY_HIGH and self._panel.powered
        self._pins.power_down()
        self._panel.forget()
        self._frames.stop()
        self._lock.restart()
        self._faults.end()
        self._powered = False
        if chip_is_silent:
            self._fail(OSError("a chip did not confirm that its strings are off"))

    def _power_up(self) -> None:
        """The chips are configured with their clocks stopped, because a chip may wake up lit."""
        board = self._panel.board
        self._failure, self._settled, self._powered = None, False, True
        try:
            self._dimmer.blank()
            self._panel.bring_up()
            self._pins.start_clocks(board.plan.phi_setting, board.plan.gsc_setting, board.pwm_pin_hz)
            self._dimmer.drive_pwm_pin()
            if not self._frame_is_timed:
                self._frames.check_time()
                self._frame_is_timed = True
            self._lock.begin()
            self._pins.watchdog.arm(board.watchdog_ms)
        except Exception as error:
            self._fail(error)
            self._retry_ticks = ticks(_RETRY_MS)  # This try gave no light, so the next one does no harm.
        except KeyboardInterrupt:
            self._darken(OFF)
            raise

    def _fail(self, error: Exception) -> None:
        is_new = not self._failure
        self._failure, self._settled = error, False
        self._back_off()
        self._follow_permits()
        if isinstance(error, OSError):
            self._panel.log.add("chip silent", "EN low, will retry", error)
        elif is_new:
            self._panel.log.add("firmware error", "EN low, will retry", error)
            if type(error) is not MemoryError and type(error) is not ValueError:  # Their text says all.
                sys.print_exception(error)

    def _back_off(self) -> None:
        """A fault that comes back with the light must not make the panel blink."""
        if self._lit_ticks >= ticks(_FORGIVE_MS) or not self._retry_ms:
            self._retry_ms = _RETRY_MS
        elif self._lit_ticks:
            self._retry_ms = min(2 * self._retry_ms, _LONGEST_RETRY_MS)
        self._retry_ticks, self._lit_ticks = ticks(self._retry_ms), 0

    def _on_alarm(self, error: Exception | None) -> None:
        """A callback has raised, or has seen a permit go."""
        self._fail(error) if error else self._follow_permits()

    # The tick. It also runs when PHI has stopped or EN is low.

    def _tick(self) -> None:
        panel = self._panel
        if not panel.lit or self._frames.frames != self._frames_seen:
            self._pins.watchdog.feed()
        self._frames_seen = self._frames.frames
        if self._blind_ticks:
            cut_the_light, self._blind_ticks = self._blind_ticks < 0, 0
            if cut_the_light:
                self._fail(_TOO_DEEP)
        if not self.started:
            return self._follow_permits()  # A Ctrl-C may have cut the stop short.
        if self._guard.take_cut_short():  # What that frame or tick was sending is sent again.
            self._dimmer.resend()
        if self._main_board:
            self._main_board.tick()
        if self._heat:
            self._heat.tick()
        if self._retry_ticks:
            self._retry_ticks -= 1
        if not panel.lit:
            self._dimmer.brightness.step_fade()  # No frame does.
        if panel.powered:
            self._check_chips_and_clocks()
        elif not (self._retry_ticks or panel.half_configured) and self._light_is_wanted_now():
            self._power_up()
        self._follow_permits()

    def _light_is_wanted_now(self) -> bool:
        in_standby = self._main_board and not self._main_board.wants_light()
        return self._missing_permit() not in (OFF, TOO_HOT) and not (self._asleep or in_standby)

    def _check_chips_and_clocks(self) -> None:
        panel = self._panel
        if panel.lit:
            self._supplies.tick()
        elif panel.half_configured:
            return
        else:
            self._faults.health.step(TICK_HZ)
        if not self._asleep:
            self._lock.check(self._faults.lost_clock)
        # The slow checks take turns. Two in one tick would cost a frame.
        turn = self._ticker.count % SLOW_TICKS
        if turn == 0:
            self._check_clock_rates()
        elif turn == 1 and panel.lit:
            self._lit_ticks = min(self._lit_ticks + SLOW_TICKS, _FORGIVE_MS // TICK_MS)
            self._faults.slow_tick()
        if panel.powered and (turn == 3 or not panel.lit or self._is_silent):
            self._check_chips_answer()

    def _check_chips_answer(self) -> None:
        """A silent chip may be lit, and nothing watches it. In a lit panel it gets time to return.

        That time is not counted in ticks, because a stuck bus holds them up.
        """
        panel, now_ms = self._panel, time.ticks_ms()
        if not self._is_silent:
            self._heard_ms = now_ms
        self._is_silent = not all(panel.online)
        if self._is_silent and (not panel.lit or time.ticks_diff(now_ms, self._heard_ms) >= _SILENT_MS):
            self._fail(OSError(f"chip {list(panel.online).index(0)} does not answer"))

    def _check_clock_rates(self) -> None:
        """A clock that has moved must hold its rate in the dark for a whole wait, or it would blink."""
        moved = self._pins.moved_clock()
        if moved:
            self._moved_clock = moved
            self._back_off()
            self._lock.restart()
            self._follow_permits()
            self._pins.restart_clocks()
            self._panel.log.add("clock changed", "dark, will retry", moved)

    def _tick_without_stack(self) -> None:
        """The user's code is too deep for a tick. The light stays, unless a hazard goes unwatched."""
        self._pins.watchdog.feed()
        if self._blind_ticks >= 0:
            self._blind_ticks += 1
        panel, main_board = self._panel, self._main_board
        if not self._wanted and panel.lit:
            self._pins.en(0)  # There is no stack for more. The next whole tick does the rest.
        elif self._blind_ticks > _UNWATCHED_MS // TICK_MS and (panel.lit or not self._guard.nesting):
            hazard = self._heat or not self._pins.fltb() or main_board and main_board.bl_on_is_low()
            if panel.powered and (hazard or not (panel.lit and all(panel.online))):
                self._pins.en(0)
                self._blind_ticks = -1

    # What the user asks for

    def start(self, switch_on: bool = False) -> None:
        """Sets all up from the board's options, and then resumes."""
        self.require_main_thread()
        with self._guard:
            self.stop()
            self._wanted |= switch_on
            self._pins.claim()
            self._ticker.start()
            self._panel.reset()
            self._supplies.reset()
            self._dimmer.configure()
            self._faults.reset()
            self._lock.reset()
            if self._heat:
                self._heat.begin()
            if self._main_board:
                self._main_board.open()
            self._frame_is_timed = False
            self.resume()

    def stop(self) -> None:
        """Frees the pins and the bus. The user's last on() or off() is kept."""
        self.started = False
        self._follow_permits()

    def resume(self) -> None:
        """Tries the chips at once, unless it is off or hot. If that fails it raises, and the tries go on."""
        self.started = True
        self._try_now()
        if self._failure:
            raise self._failure

    def _try_now(self) -> None:
        with self._guard:
            self._failure, self._retry_ticks = None, 0
            if self._missing_permit() not in (OFF, TOO_HOT) and not self._panel.powered:
                self._power_up()
            self._follow_permits()

    def switch(self, on: bool) -> None:
        """It does not wait for the light. A hard interrupt or a transfer must end before it acts."""
        self._wanted = on
        if self._guard.nesting or in_hard_interrupt():
            try:
                schedule(self._switch_later, None)
            except RuntimeError:
                pass  # The queue is full. The next tick sees to it.
        elif on:
            self._guard.require_room()
            self._ticker.start()  # With EN low, no frame would notice that a program has taken its timer.
            self.resume() if self.started else self.start()
        else:
            self._follow_permits()

    def _follow_switch(self) -> None:
        self._try_now() if self._wanted and not self._panel.half_configured else self._follow_permits()

    def fail_and_switch_off(self, error: Exception) -> None:
        """For an error that ends serving: no host could switch the panel off any more."""
        self.switch(False)
        self._panel.log.add("firmware error", "switched off", error)
        sys.print_exception(error)
        print("The backlight is off. bl.on() lights it again.")

    def sleep(self, asleep: bool) -> None:
        self.require_started()
        self._asleep = asleep
        self._follow_permits()

    def wait_for_light(self) -> None:
        """The tick finds the clocks good. Where it cannot run, as inside another callback, this returns."""
        if self.state == NO_SYNC and not (self._guard.nesting or in_hard_interrupt() or in_callback()):
            for _ in range(LIGHT_MS // TICK_MS):
                if self.state == NO_SYNC:
                    time.sleep_ms(TICK_MS)

    def require_main_thread(self) -> None:
        """A handler may have cut into commissioning, which has the pins."""
        if in_callback():
            raise ValueError("A handler cannot start or restart the backlight. Do that from your own code.")

    def require_started(self) -> None:
        if not self.started:
            raise ValueError("The backlight is stopped. Call bl.on() first.")

    def reason(self) -> str | None:
        """Why the panel is dark, where the state alone does not say."""
        if self.state in (WAITING, FAILED):
            return describe(self._failure)
        if self.state == NO_SYNC:
            return self._moved_clock or self._lock.reason()
        return "BL_ON is low." if self.state == STANDBY else None
