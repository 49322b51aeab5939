"""The backlight's states, and the power sequencer that moves between them."""

import sys
import time

from micropython import const, schedule

from .board.callbacks import TICK_MS, Callback, in_callback, in_hard_interrupt

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .board.pins import Pins
    from .dimming.dimmer import Dimmer
    from .faults import FaultHandler
    from .frame import FrameLoop
    from .log import Log
    from .main_board import MainBoard
    from .memory import Memory
    from .panel import Panel
    from .supplies import Supplies
    from .sync.lock import ClockLock
    from .thermal import Thermal

# The states in which EN is low
STOPPED = "stopped"  # The pins and the bus are free for other use.
OFF = "off"
FAILED = "failed"  # After an error. Only on() tries again.
TOO_HOT = "too hot"
RETRYING = "retrying"  # It has cooled, but a chip did not answer.
WAITING = "waiting"  # The chips did not answer at the start. retry() tries again.
COOLING = (TOO_HOT, RETRYING)
# start() has the pins and the bus to itself.
STARTING = "starting"
# The states in which EN is high. Only LIT has its strings on.
ASLEEP = "asleep"
STANDBY = "standby"  # The main board holds BL_ON low.
NO_SYNC = "no sync"  # It waits for good clocks.
LIT = "on"
POWERED = (ASLEEP, STANDBY, NO_SYNC, LIT)
_SHOWN_AS = {STOPPED: OFF, RETRYING: FAILED, STARTING: NO_SYNC}

# The events
START = "start"
STOP = "stop"
SWITCH_ON = "on"
SWITCH_OFF = "off"
SLEEP_CHANGED = "sleep"
BL_ON_CHANGED = "BL_ON"
NO_CHIPS = "no chips"
HEAT = "heat"
COOL = "cool"
CLOCKS_GOOD = "good"
CLOCKS_LOST = "lost"
ERROR = "error"

LIGHT_MS = const(1500)  # The longest that anyone waits for good clocks
_TIMED_FRAMES = const(8)
_RETRY_MS = const(1000)
_SWITCH_STACK_BYTES = const(3000)


def next_state(state: str, event: str, hot: bool, asleep: bool, standby: bool) -> str:
    """An event that means nothing in a state leaves it as it is."""
    if event == START:
        return STARTING
    if event == STOP or state == STOPPED:
        return STOPPED
    if event == ERROR:
        return FAILED
    if event == NO_CHIPS or state == WAITING:
        return WAITING
    if event == SWITCH_OFF:
        return FAILED if state == FAILED else OFF
    switched_on = TOO_HOT if hot else ASLEEP if asleep else STANDBY if standby else NO_SYNC
    if state in (OFF, FAILED, STARTING):
        return switched_on if event == SWITCH_ON else state
    if event == HEAT:
        return TOO_HOT
    if state in COOLING:
        return switched_on if event in (COOL, SWITCH_ON) else state
    if event in (SLEEP_CHANGED, BL_ON_CHANGED):
        return switched_on
    if event == CLOCKS_GOOD and state == NO_SYNC:
        return LIT
    if event == CLOCKS_LOST and state == LIT:
        return NO_SYNC
    return state


class PowerSequencer:
    """Only handle() changes `state`. Dark is the safe state: EN falls first, and strings light last."""

    def __init__(
        self,
        panel: Panel,
        pins: Pins,
        dimmer: Dimmer,
        supplies: Supplies,
        faults: FaultHandler,
        frames: FrameLoop,
        lock: ClockLock,
        thermal: Thermal | None,
        main_board: MainBoard | None,
        memory: Memory,
        log: Log,
    ) -> None:
        self._panel = panel
        self._pins = pins
        self._dimmer = dimmer
        self._supplies = supplies
        self._faults = faults
        self._frames = frames
        self._lock = lock
        self._thermal = thermal
        self._main_board = main_board
        self._memory = memory
        self._log = log
        self.state = STOPPED
        self.failure = ""  # Why the state is FAILED or WAITING
        self.wants_on = True  # The user's last word, which a start follows at its end
        self._switch_later = Callback(panel.guard, self.finish_switch, _SWITCH_STACK_BYTES).run
        self.switch_is_due = False
        self._tried_ms = time.ticks_ms()
        self._wants_sleep = False
        self._follow_phi = False

    def handle(self, event: str) -> None:
        """Makes the move that next_state() gives. If the chips do not power up, it raises OSError."""
        with self._panel.guard:  # No frame or tick runs meanwhile.
            hot = bool(self._thermal and self._thermal.too_hot)
            standby = bool(self._main_board and not self._main_board.wants_light())
            state = next_state(self.state, event, hot, self._wants_sleep, standby)
            if state == self.state:
                return
            try:
                try:
                    self._enter(state)
                except KeyboardInterrupt:
                    self._enter(state)  # Every step can be taken twice, so a Ctrl-C leaves no move half made.
                    raise
            finally:
                if self.state != state:  # The move failed, so it ends dark.
                    self._enter(STOPPED if event in (START, STOP) else RETRYING if event == COOL else FAILED)

    def _enter(self, state: str) -> None:
        if state == LIT:
            self._light()
        elif state in POWERED:
            if self.state not in POWERED and self.state != STARTING:  # start() has powered up by itself.
                self._power_up()
            self._hold_dark(state == ASLEEP)
            if state == STANDBY:
                self._pins.supply(False)
        else:
            self._power_down()
        self.state = state
        if state == FAILED:
            self.wants_on = False

    def _power_up(self) -> None:
        """The chips are configured with their clocks stopped, because a chip may wake up lit."""
        board, plan = self._panel.board, self._panel.board.plan
        self._power_down()
        self._dimmer.blank()
        self._pins.wake_chips()
        self._panel.bring_up()
        self._pins.start_clocks(plan.phi_setting, plan.gsc_setting, board.pwm_pin_hz)
        self._dimmer.drive_pwm_pin()
        self._pins.watch_fltb()
        self._frames.start(self._follow_phi)

    def _power_down(self) -> None:
        self._pins.power_down()
        self._frames.stop()
        self._panel.forget()
        self._supplies.stop()

    def _hold_dark(self, asleep: bool) -> None:
        """Only the strings go off. EN and the LED supply stay, so that the light can return at once."""
        if self._panel.lit:
            self._panel.cut_light()
        self._panel.set_lit(False, asleep)
        self._panel.flush()
        self._supplies.stop()  # Only now, so that its writes do not delay those that turn the strings off
        self._panel.flush()
        if self.state not in (LIT, STANDBY):  # In those two the lock has been watching the clocks already.
            self._lock.restart()

    def _light(self) -> None:
        self._dimmer.show_latest()
        self._supplies.follow_options()
        self._panel.set_lit(True)
        self._panel.flush()
        self._lock.note_lit()
        self._faults.begin()
        self._pins.supply(True)

    def start(self, keep_trying: bool = False) -> None:
        """Sets all up from the board's options, and checks it in the dark. An error leaves it STOPPED.

        But with `keep_trying`, chips that do not answer leave it WAITING.
        """
        self.begin_start()
        try:
            self._set_up()
            self._finish_start(keep_trying)
        finally:
            if self.state == STARTING:
                self.handle(STOP)

    def retry(self) -> None:
        """Call it often from the main thread while the state is WAITING."""
        if not 0 <= time.ticks_diff(time.ticks_ms(), self._tried_ms) < _RETRY_MS:
            self.begin_start()
            try:
                self._finish_start(True)
            finally:
                if self.state == STARTING:
                    self.handle(NO_CHIPS)

    def _finish_start(self, keep_trying: bool) -> None:
        try:
            self._first_power_up()
            self._check_frame_time()
            self._follow_phi = self._lock.check_at_start()
        except OSError as error:
            if not keep_trying:
                raise
            self.handle(NO_CHIPS)
            self.failure, self._tried_ms = str(error), time.ticks_ms()
            return self._log.add("chip silent", "EN low, will retry", self.failure)
        self._frames.start(self._follow_phi)
        with self._panel.guard:
            if self.state == STARTING:  # An error in a callback may have ended it.
                self.handle(SWITCH_ON if self.wants_on else SWITCH_OFF)

    def begin_start(self) -> None:
        """Goes dark. Call start() next. Until its end, the link leaves a host's requests unread."""
        if in_callback():
            raise ValueError(
                "A start needs interrupts, and a callback keeps them out. Start from your own code."
            )
        self.handle(START)
        self.failure, self._panel.guard.error = "", None

    def _set_up(self) -> None:
        self._pins.claim()
        self._panel.bus.open()
        self._panel.reset()
        self._faults.strings.follow_zone_map()
        self._supplies.reset()
        self._dimmer.configure()
        self._dimmer.brightness.halve(False)
        if self._thermal:
            self._thermal.begin()
        if self._main_board:
            self._main_board.open()
        self._memory.follow_note()
        self._follow_phi = self._panel.board.sync in ("mcu", "video")

    def _first_power_up(self) -> None:
        """I2C addresses that were found before spare a scan of the bus. But the chips may have moved."""
        panel = self._panel
        remembered = panel.board.part.bus == "i2c" and panel.bus.addresses and not panel.board.addresses
        try:
            self._power_up()
        except OSError:
            if not remembered:
                raise
            panel.bus.addresses = []
            self._power_up()

    def _check_frame_time(self) -> None:
        """The host's check of a board file rests on a model. This times a real frame."""
        board, pipeline = self._panel.board, self._dimmer.pipeline
        times_us = []
        for _ in range(_TIMED_FRAMES):  # The shortest counts, because an interrupt may cut into any of them.
            pipeline.repeat()
            pipeline.output.mark_all()
            began = time.ticks_us()
            pipeline.run()
            times_us.append(time.ticks_diff(time.ticks_us(), began))
        most_us = 750_000 // board.frame_hz // (2 if board.pwm_input == "bank" else 1)
        if min(times_us) > most_us:
            raise ValueError(
                f"frame_hz={board.frame_hz} is more than the bus can carry. A frame took {min(times_us)} us, "
                f"and may take {most_us}. Lower frame_hz, or use a faster bus_hz or fewer chips."
            )

    def switch(self, on: bool) -> None:
        """It does not wait for the light. It cannot leave STOPPED, which takes start()."""
        self.wants_on, self.switch_is_due = on, False
        if self.state == STARTING or self.state == WAITING:
            return
        if on:
            self.require_started()
            self.failure = ""
        try:
            self.handle(SWITCH_ON if on else SWITCH_OFF)
        except (OSError, MemoryError) as error:
            self.failure = str(error)
            raise

    def put_off_switch(self, on: bool) -> bool:
        """Returns whether the switch must wait: in a hard interrupt, or if a handler cut into a transfer."""
        if not (self._panel.guard.nesting or in_hard_interrupt()):
            return False
        self.wants_on, self.switch_is_due = on, True
        try:
            schedule(self._switch_later, None)
        except RuntimeError:
            pass  # The queue is full. The next tick sees to it.
        return True

    def finish_switch(self) -> None:
        if self.switch_is_due and self.state != STOPPED:
            try:
                self.switch(self.wants_on)
            except OSError:
                pass  # `failure` has the reason.

    def sleep(self, asleep: bool) -> None:
        self.require_started()
        self._wants_sleep = asleep
        self.handle(SLEEP_CHANGED)

    def fail(self, error: Exception) -> None:
        """For an exception that the firmware did not expect."""
        self.handle(ERROR)
        self.failure = f"{type(error).__name__}: {error}"
        self._log.add("firmware error", "EN low", self.failure)
        sys.print_exception(error)
        print("The backlight is off. bl.on() tries again.")

    def wait_for_light(self) -> None:
        """The tick finds the clocks good. It cannot run inside another callback, so there this returns."""
        if self.state == NO_SYNC and not in_callback():
            for _ in range(LIGHT_MS // TICK_MS):
                if self.state == NO_SYNC:
                    time.sleep_ms(TICK_MS)

    def require_started(self) -> None:
        if self.state == STOPPED:
            raise ValueError("The backlight is stopped. Call bl.on() first.")

    def describe(self) -> str:
        """The state as users see it."""
        if self.state == WAITING and not self.wants_on:
            return OFF
        return _SHOWN_AS.get(self.state, self.state)
