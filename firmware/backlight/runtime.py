"""The running backlight: power up and down, the frame, and the slow tick."""

import sys
import time

from .chips.drivers import ASLEEP, NO_SYNC, open_drivers
from .config import budget, clock_plan
from .dimming.pacer import Pacer
from .dimming.pipeline import Pipeline
from .faults.health import Health
from .faults.monitor import Monitor
from .faults.policy import Policy
from .faults.sync import Sync
from .hardware import timers
from .hardware.signals import Signals
from .stats import WRAP, Stats

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from machine import Timer

    from .chips.alternate import AlternateSender
    from .chips.chip import Chip
    from .config import Board
    from .dimming.master import Master
    from .faults.log import Log
    from .faults.thermal import Thermal
    from .hardware.watchdog import Watchdog
    from .link.server import Port

_TICK_HZ = 1000 // timers.TICK_MS
_LIGHT_MS = 1500  # The longest that on() waits for good clocks
_RETRY_MS = 5000


class Runtime:
    """Frames and ticks are soft callbacks, so they never cut into each other.

    The main thread keeps both out with `with runtime:` while it uses the bus or changes a setting.
    """

    def __init__(self, board: "Board", master: "Master", gains: "array[int]", log: "Log") -> None:
        self.board = board
        self.master = master
        self.log = log
        self.stats = Stats()
        self.wanted = self.powered = False
        self.failure = ""
        self.bank = 0
        self.port: Port | None = None  # The link that is being served
        self._paused = self._ticks_to_retry = 0
        self._lit_before = False
        self._ticker: Timer | None = None
        self._last_tick_ms = time.ticks_ms()

        self.signals = Signals(board)
        self.drivers = drivers = open_drivers(board, self.signals, self._chip_lost)
        drivers.configure(board.plan)
        self.pipeline = Pipeline(drivers, drivers.sender, master, gains)
        self.pipelines = [self.pipeline]
        self.alternate: AlternateSender | None = None
        self.pacer = Pacer(board, self.signals, self.stats, self._frame, self._trouble)
        if board.sync == "video":
            from .faults.video import VideoSync

            self.sync: Sync = VideoSync(drivers, self.pacer, log, self.configure)
        else:
            self.sync = Sync(drivers, self.pacer, log)
        self.policy = Policy(drivers, self.pipelines, log)
        self.monitor = Monitor(drivers, self.signals, master, self.policy, self.sync, log)
        self.health = Health(drivers, self.stats, log)
        self.thermal: Thermal | None = None
        if board.ntc is not None or board.temperature:
            from .faults import thermal

            self.thermal = thermal.Thermal(drivers, master, log)
        self.watchdog: Watchdog | None = None
        if board.watchdog_ms:
            from .hardware import watchdog

            self.watchdog = watchdog.Watchdog(board.watchdog_ms)

    # Neither has a jump, so no Ctrl-C can land inside and leave the count wrong.
    def __enter__(self) -> None:
        self._paused += 1

    def __exit__(self, _kind: object, _error: object, _traceback: object) -> None:  # *args would allocate.
        self._paused -= 1

    def start(self, on: bool) -> None:
        """Checks the link and the frame's time, even when it is not to light."""
        board = self.board
        self._power_up()
        # The best of three: a first frame sends more than the blocks, and USB may cut into any.
        budget.check_frame_rate(board, min(self._time_send() for _ in range(3)))
        if board.sync == "mcu" and self.pacer.fall_back_if_deaf():
            self.log.add(
                "no PHI interrupts", "timer paces frames", "wire PHI to a second pin, and set phi_sense"
            )
            print("Warning: no PHI interrupts came, so a timer paces the frames. See phi_sense.")
        self.sync.restart()
        self.wanted = on
        self._follow_wishes()
        self._ticker = timers.every(
            board.mcu.timer_ids[0], _TICK_HZ, timers.Guarded(self._tick, self._trouble)
        )

    def refuse_in_callback(self) -> None:
        if self._paused:
            raise ValueError(
                "A start needs interrupts, and a callback keeps them out. Start from your own code."
            )

    def _time_send(self) -> int:
        self.drivers.sender.mark_all()
        began = time.ticks_us()
        self.drivers.sender.send()
        return time.ticks_diff(time.ticks_us(), began)

    def stop(self) -> None:
        self.wanted = False
        self.power_down()
        if self._ticker:
            self._ticker.deinit()
            self._ticker = None

    def switch(self, on: bool) -> None:
        with self:
            self.wanted = on
            if on:
                self.failure = ""
            try:
                self._follow_wishes()
            except OSError as error:
                self.wanted, self.failure = False, str(error)
                raise
        self.wait_for_light()

    def wait_for_light(self) -> None:
        for _ in range(_LIGHT_MS // timers.TICK_MS):
            if self._paused or not self.powered or self.sync.locked or self.drivers.holds & ASLEEP:
                return
            time.sleep_ms(timers.TICK_MS)

    def sleep(self, asleep: bool) -> None:
        with self:
            self.sync.restart()
            self.drivers.hold(NO_SYNC, True)
            self.drivers.hold(ASLEEP, asleep)
        self.wait_for_light()

    def end_serving(self) -> None:
        port, self.port = self.port, None
        if self.watchdog:
            self.watchdog.arm(False)  # At once: a deploy's soft reset may follow.
        if port:
            port.close()

    def fail(self, error: BaseException) -> None:
        self.wanted = False
        self.power_down()
        self.failure = f"{type(error).__name__}: {error}"
        self.log.add("firmware error", "EN low", self.failure)
        sys.print_exception(error)
        print("The backlight is off. bl.on() tries again.")

    def _follow_wishes(self) -> None:
        power = self.wanted and not (self.thermal and self.thermal.too_hot)
        if not power and self.powered:
            self.power_down()
        elif power and not self.powered:
            self._power_up()

    def _power_up(self) -> None:
        """Every chip must answer: a silent one may have woken up lit, and would shine once the clocks run."""
        signals = self.signals
        try:
            for pipeline in self.pipelines:
                pipeline.sender.blank()
                pipeline.repeat()
            self.drivers.forget()
            signals.wake_chips()
            self.drivers.bring_up()
            signals.start_clocks()
            self.drive_pwm_pin()
            self.sync.restart()
            signals.watch_fltb(True)
            self.pacer.start()
            self._lit_before, self.powered = False, True
        finally:
            if not self.powered:
                self.power_down()

    def power_down(self) -> None:
        self.signals.en(0)
        self.powered = self.sync.locked = False
        self.pacer.stop()
        self.signals.watch_fltb(False)
        self.signals.power_down()
        self.drivers.forget()

    def drive_pwm_pin(self) -> None:
        if self.board.pwm_input:
            self.signals.set_pwm_duty(
                int(65535 * (self.bank if self.board.pwm_input == "bank" else self.board.gate))
            )

    def configure(self, plan: "clock_plan.Plan") -> None:
        """Takes in the board's options and a plan."""
        self.drivers.configure(plan)
        if self.alternate:
            self.alternate.configure()
        self.pacer.expect(plan.phi_hz)
        self.drive_pwm_pin()
        self.retune()

    def retune(self) -> None:
        """Sends images and counts. If the current rises, the counts go first, so that a limit holds."""
        rises = False
        for pipeline in self.pipelines:
            before = pipeline.full_ma
            pipeline.retune()
            rises |= pipeline.full_ma > before
        if not rises:
            self.drivers.flush()
        if self.sync.locked:
            self._run_pipelines()
        self.drivers.flush()

    def _run_pipelines(self) -> None:
        self.master.changed = False
        for pipeline in self.pipelines:
            pipeline.rescale()
            pipeline.run()

    def _frame(self) -> bool:
        if self._paused or not self.sync.locked:
            return False
        self.pipeline.run()  # First: all else can wait until the bytes are out.
        if self.alternate:
            self.pipelines[1].run()
        master = self.master
        if master.fade_ms:
            master.step_fade()
        if master.changed:
            for pipeline in self.pipelines:
                pipeline.rescale()
            master.changed = False
        if not self.monitor.poll():
            self.health.step(self.board.frame_hz)
        if self.watchdog:
            self.watchdog.feed()
        self.stats.frames = self.stats.frames + 1 & WRAP
        return True

    def _tick(self) -> bool:
        """Returns true to end a read that has stalled."""
        now = time.ticks_ms()
        if 0 <= time.ticks_diff(now, self._last_tick_ms) < timers.TICK_MS // 2:
            return False  # A timer that was held up fires in a burst, in which no time passes.
        self._last_tick_ms = now
        if not self._paused:
            self._supervise()
        if self.watchdog:
            self.watchdog.arm(self.port is not None and self.sync.locked)
        return self.port is not None and self.port.tick()

    def _supervise(self) -> None:
        if self.thermal:
            self.thermal.tick()
        self._ticks_to_retry = max(self._ticks_to_retry - 1, 0)
        try:
            if self.powered or not self._ticks_to_retry:
                self._follow_wishes()
        except OSError as error:  # On the way back from a cut-off
            self._ticks_to_retry = timers.ticks(_RETRY_MS)
            self.log.add("chip silent", "EN low, will retry", str(error))
        if self.powered:
            self.health.tick()
            if not self.drivers.holds & ASLEEP and self.sync.tick():
                self._light()
            if self.sync.locked:
                self.monitor.tick()
                self.policy.tick()
            else:
                self.health.step(_TICK_HZ)
        if self.master.fade_ms and not self.sync.locked:
            self.master.step_fade()
        with self:  # So that a callback's call of on() does not wait for ticks
            self.log.tick()

    def _light(self) -> None:
        self._run_pipelines()
        if not self._lit_before:
            for chip in self.drivers.chips:
                chip.wants_calibration = True  # The first one ran with the strings off.
        self.sync.lock()
        self.monitor.settle()
        self.signals.supply(True)
        self._lit_before = True

    def _chip_lost(self, chip: "Chip", error: OSError) -> None:
        self.log.add("chip silent", "offline", str(error), chip.number)

    def _trouble(self, error: BaseException) -> None:
        if not isinstance(error, KeyboardInterrupt):
            return self.fail(error)
        # A Ctrl-C cut a callback short: whatever it was doing is done again.
        self.master.changed = True
        for pipeline in self.pipelines:
            pipeline.repeat()
            pipeline.sender.mark_all()
        for chip in self.drivers.chips:
            chip.stale |= 1
        self.signals.supply(self.sync.locked or self._lit_before and self.powered)
