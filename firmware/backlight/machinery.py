"""The parts that a start builds and a stop drops, and the steps that Lifecycle's moves are made of."""

import time

from .chips.supplies import Supplies
from .clocks.lock import Lock
from .clocks.pacer import Pacer
from .faults.health import Health
from .faults.monitor import Monitor
from .faults.policy import Policy
from .frame import Frame
from .hardware.heap import Borrowed
from .hardware.timers import TICK_HZ
from .states import LIT, NO_SYNC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from .chips.alternate import AlternateSender
    from .chips.chip import Chip
    from .config.plan import Plan
    from .dimming.pipeline import Pipeline
    from .kept import Kept


class Machinery:
    """It holds no wish of the user's and no history: those are in `kept`."""

    def __init__(
        self, kept: "Kept", clocks_lost: "Callable[[], None]", trouble: "Callable[[BaseException], None]"
    ) -> None:
        self._kept = kept
        board, log = kept.board, kept.log
        with Borrowed():
            from .chips import connect

            self.signals = signals = connect.open_signals(board)
            bus = connect.open_bus(board)
            bus.stats = kept.stats
            self.drivers = drivers = connect.open_drivers(board, bus, kept.images, self._chip_lost)
            drivers.configure(board.plan)
            kept.master.be_cautious(False)
            kept.pipeline.attach(drivers, connect.open_sender(drivers, signals))
            self._alternate: AlternateSender | None = None
            if len(kept.pipelines) > 1:
                self.use_alternate_bank(kept.pipelines[1])
            self.pacer = Pacer(board, signals, kept.stats, trouble)
            if board.sync == "video":
                from .clocks.video import VideoLock

                self.lock: Lock = VideoLock(drivers, self.pacer, log, clocks_lost, self.configure)
            else:
                self.lock = Lock(drivers, self.pacer, log, clocks_lost)
            self.supplies = Supplies(drivers)
            self.policy = Policy(drivers, kept.pipelines, log, kept.suspects)
            self.monitor = Monitor(drivers, signals, kept.master, self.policy, self.lock, log)
            self.health = Health(drivers, kept.stats, log)
            self.frame = Frame(kept, self.monitor, self.health)
            self._add_guards()
            self.select_bank()

    def _add_guards(self) -> None:
        """These two are made by the first start that needs them, and then kept."""
        kept, board = self._kept, self._kept.board
        if not kept.thermal and (board.ntc is not None or board.temperature):
            from .faults.thermal import Thermal

            kept.thermal = Thermal(board, kept.master, kept.log)
        if kept.thermal:
            kept.thermal.catch_up()
        if not kept.watchdog and board.watchdog_ms:
            from .hardware.watchdog import Watchdog

            kept.watchdog = Watchdog()

    def first_power_up(self) -> None:
        """Tries the I2C addresses that were found before, which spares a scan of the bus."""
        bus = self.drivers.bus
        remembered = not bus.addresses and self._kept.addresses
        bus.addresses = bus.addresses or self._kept.addresses
        try:
            self.power_up()
        except OSError:
            if not remembered:
                raise
            bus.addresses = []  # The chips may have moved: look again.
            self.power_up()
        self._kept.addresses = bus.addresses

    def check_frames(self) -> None:
        """Times a real frame, and makes sure that something paces them. It needs interrupts."""
        board, sender = self._kept.board, self._kept.pipeline.sender
        send_us = []
        for _ in range(3):  # The first sends more than the blocks, and USB may cut into any.
            sender.mark_all()
            began = time.ticks_us()
            sender.send()
            send_us.append(time.ticks_diff(time.ticks_us(), began))
        with Borrowed():
            from .config import budget

            budget.check_frame_rate(board, min(send_us))
        if board.sync == "mcu" and self.pacer.fall_back_if_deaf():
            self._kept.log.add(
                "no PHI interrupts", "timer paces frames", "wire PHI to a second pin, and set phi_sense"
            )
            print("Warning: no PHI interrupts came, so a timer paces the frames. See phi_sense.")

    def power_up(self) -> None:
        """Every chip must answer: a silent one may have woken up lit, and would shine once the clocks run."""
        self.power_down()
        for pipeline in self._kept.pipelines:
            pipeline.sender.blank()
            pipeline.repeat()
        self.signals.wake_chips()
        self.drivers.bring_up()
        self.signals.start_clocks()
        self._drive_pwm_pin()
        self.signals.watch_fltb(True)
        self.pacer.start(self.frame.run)

    def power_down(self) -> None:
        self.signals.en(0)
        self.pacer.stop()
        self.signals.watch_fltb(False)
        self.signals.power_down()
        self.drivers.forget()
        self.supplies.forget()

    def darken(self, asleep: bool, clocks_are_new: bool) -> None:
        self.drivers.darken(asleep)
        if clocks_are_new:
            self.lock.restart()

    def light(self) -> None:
        self._run_pipelines()
        self.drivers.light()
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
        self.supplies.tick(kept.state == LIT)
        if kept.state == LIT:
            self.monitor.tick()
            self.policy.tick()
            return False
        self.health.step(TICK_HZ)
        return kept.state == NO_SYNC and self.lock.search()

    def configure(self, plan: "Plan") -> None:
        """Takes in the board's options and a plan."""
        self.drivers.configure(plan)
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
        self._alternate.configure(kept.alternate_intensity, kept.alternate_shift)
        pipeline.retune()

    def select_bank(self) -> None:
        """Follows `kept.bank`, by the PWM pin or by ALTEN."""
        self._drive_pwm_pin()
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
            chip.stale |= 1  # The piece with the string enables

    def _drive_pwm_pin(self) -> None:
        board = self._kept.board
        if board.pwm_input:
            duty = self._kept.bank if board.pwm_input == "bank" else board.gate
            self.signals.set_pwm_duty(int(65535 * duty))

    def _run_pipelines(self) -> None:
        self._kept.master.changed = False
        for pipeline in self._kept.pipelines:
            pipeline.rescale()
            pipeline.run()

    def _chip_lost(self, chip: "Chip", error: OSError) -> None:
        self._kept.log.add("chip silent", "offline", str(error), chip.number)
