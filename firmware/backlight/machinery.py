"""The parts that a start builds and a stop drops, and the steps that Lifecycle's moves are made of."""

from .frame import frames
from .hardware.heap import Borrowed
from .hardware.timers import TICK_HZ
from .states import LIT, NO_SYNC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .chips.alternate import AlternateSender
    from .chips.calibration import Calibration
    from .chips.chip import Chip
    from .chips.drivers import Drivers
    from .chips.supplies import Supplies
    from .clocks.lock import Lock
    from .clocks.pacer import Pacer
    from .config.plan import Plan
    from .dimming.pipeline import Pipeline
    from .faults.health import Health
    from .faults.monitor import Monitor
    from .faults.policy import Policy
    from .hardware.signals import Signals
    from .kept import Kept


class Machinery:
    """It holds no wish of the user's and no history: those are in `kept`."""

    if TYPE_CHECKING:  # assembly.py makes these.
        signals: Signals
        drivers: Drivers
        pacer: Pacer
        lock: Lock
        supplies: Supplies
        calibration: Calibration
        monitor: Monitor
        health: Health

    def __init__(self, kept: "Kept") -> None:
        """Use assembly.build()."""
        self._kept = kept
        self._alternate: AlternateSender | None = None

    def make_policy(self) -> "Policy":
        from .faults.policy import Policy

        return Policy(self.drivers, self._kept.pipelines, self._kept.log, self._kept.suspects)

    def power_up(self) -> None:
        """Every chip must answer: a silent one may have woken up lit, and would shine once the clocks run."""
        self.power_down()
        for pipeline in self._kept.pipelines:
            pipeline.sender.blank()
            pipeline.repeat()
        with Borrowed():
            from .chips import boot  # Before EN rises, as a chip may wake up lit.

            self.signals.wake_chips()
            boot.bring_up(self.drivers)
        self.signals.start_clocks()
        self._drive_pwm_pin()
        self.signals.watch_fltb(True)
        self.pacer.start(lambda: frames(self._kept, self.monitor, self.health, self._tend_optimizers))

    def power_down(self) -> None:
        self.signals.en(0)
        self.pacer.stop()
        self.signals.watch_fltb(False)
        self.signals.power_down()
        self.drivers.forget()
        self.calibration.stop()
        self.supplies.reset()

    def darken(self, asleep: bool, clocks_are_new: bool) -> None:
        self.drivers.hold(True, asleep)
        self.drivers.flush()
        self.calibration.stop()
        self.drivers.flush()
        self.supplies.reset()
        if clocks_are_new:
            self.lock.restart()

    def light(self) -> None:
        self._run_pipelines()
        self._show_load()
        self.drivers.hold(False)
        self.drivers.flush()
        self.lock.found()
        self.monitor.settle()
        self.signals.supply(True)

    def tick(self) -> bool:
        """Call it while EN is high. Returns true when the strings wait for clocks that are now good."""
        kept = self._kept
        self.health.tick()
        if kept.thermal and kept.board.chip_derating:
            self.drivers.tell_temperature(kept.thermal.tenths_c)
        if kept.state == LIT:
            self.lock.watch()
        if kept.state == LIT:  # Unless that found a clock lost
            kept.optimizers_due = True
            self.monitor.tick()
            return False
        self.supplies.tick()
        self.health.step(TICK_HZ)
        return kept.state == NO_SYNC and self.lock.search()

    def _tend_optimizers(self) -> bool:
        calibration = self.calibration
        if calibration.pausing:
            calibration.pause_next()
        elif not self.supplies.tick():
            calibration.tick()
        return calibration.pausing

    def configure(self, plan: "Plan") -> None:
        """Takes in the board's options and a plan."""
        with Borrowed():
            from .chips import setup

            setup.configure(self.drivers, plan)
        if len(self._kept.pipelines) > 1:
            self.use_alternate_bank(self._kept.pipelines[1])
        self.pacer.expect(plan.phi_hz)
        self._drive_pwm_pin()
        self.retune()

    def retune(self) -> None:
        """Sends images and counts. If the current rises, the counts go first, so that a limit holds."""
        rises = False
        for pipeline in self._kept.pipelines:
            before = pipeline.full_ma
            pipeline.retune()
            rises |= pipeline.full_ma > before
        self._show_load()
        if not rises:
            self.drivers.flush()
        if self._kept.state == LIT:
            self._run_pipelines()
        self.drivers.flush()

    def use_alternate_bank(self, pipeline: "Pipeline") -> None:
        """Puts the kept settings of the second bank in the images."""
        kept = self._kept
        if not self._alternate:
            from .chips.alternate import AlternateSender

            sender = AlternateSender(self.drivers)
            pipeline.attach(self.drivers, sender)
            self._alternate = sender
        with Borrowed():
            self._alternate.configure(kept.alternate_intensity, kept.alternate_shift)
        pipeline.retune()

    def select_bank(self) -> None:
        """Follows `kept.bank`, by the PWM pin or by ALTEN."""
        self._drive_pwm_pin()
        self._show_load()
        if self._alternate:
            for chip in self.drivers.chips:
                chip.set("ALTEN", self._kept.bank == 1 and self._kept.board.pwm_input != "bank")
            self.drivers.flush()

    def repeat_cut_work(self) -> None:
        """A Ctrl-C cut a frame or a tick short: whatever it may have been doing is done again."""
        self._kept.master.changed = True
        for pipeline in self._kept.pipelines:
            pipeline.repeat()
            pipeline.sender.mark_all()
        for chip in self.drivers.chips:
            chip.update_enables()
            chip.stale |= 1  # The piece with the string enables

    def _drive_pwm_pin(self) -> None:
        board = self._kept.board
        if board.pwm_input:
            duty = self._kept.bank if board.pwm_input == "bank" else board.gate
            self.signals.set_pwm_duty(int(65535 * duty))

    def _show_load(self) -> None:
        kept = self._kept
        unknown = kept.board.pwm_input == "bank" and kept.board.pwm is None
        shown = kept.pipelines if unknown else [kept.shown_pipeline()]
        self.calibration.follow([pipeline.sender for pipeline in shown])

    def _run_pipelines(self) -> None:
        self._kept.master.changed = self._kept.master.fade_ms != 0
        for pipeline in self._kept.pipelines:
            pipeline.rescale()
            pipeline.run()

    def chip_lost(self, chip: "Chip", error: OSError) -> None:
        self._kept.log.add("chip silent", "offline", str(error), chip.number)
