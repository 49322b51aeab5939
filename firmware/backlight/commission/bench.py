"""The chips driven by hand at a low current: one string at a time, with no frame loop and no fault policy."""

from .. import setup
from ..board.callbacks import Callback, Guard, every
from ..board.pins import Pins
from ..config import Board
from ..dimming.dimmer import make_output
from ..dimming.kernels import ONE
from ..faults.log import Log
from ..faults.strings import Strings
from ..panel import Panel, make_bus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from msl.chip import Chip

_LOW_SHARE = 0.1  # Of the full-scale current
_WATCH_HZ = 4
_WATCH_STACK_BYTES = 1500


class StrictPanel(Panel):
    """A panel that raises a chip's OSError, where the running firmware would go on without that chip."""

    def lose(self, chip: Chip, error: OSError) -> None:
        raise error


def _for_the_bench(board: Board, ma: float) -> Board:
    """A copy that has a zone for every string, a low current, and no sync detectors."""
    copy = object.__new__(Board)
    copy.take(board.__dict__)
    wiring = tuple(chip << 4 | string for chip in range(board.chips) for string in board.part.strings)
    copy.take(dict(wiring=wiring, current_ma=ma, intensity=1, phase="spread", sync_detect=False))
    return copy


class Bench:
    """Can light any string of any chip, whatever the zone map says. Use it in a `with` block.

    No interlock runs meanwhile, so it watches the heat and feeds the watchdog by itself.
    """

    def __init__(self, board: Board) -> None:
        self.normal_ma = min(board.current_of(channel) for channel in range(len(board.wiring)))
        self.low_ma = min(self.normal_ma, board.full_scale_ma * _LOW_SHARE)
        self.board = board = _for_the_bench(board, self.low_ma)
        self.pins = pins = Pins(board.mcu, board.pins, board.driven_clocks)
        pins.claim()
        log = Log()
        self.panel = panel = StrictPanel(
            board, make_bus(board), pins, Guard(board.mcu), Strings(board, log), log
        )
        panel.bus.open()
        for chip in panel.chips:
            chip.clear_image()
            for string in board.part.strings:
                chip.set_supply(string, 0)
        setup.configure(panel)
        self._lit: Chip | None = None
        self._too_hot: Exception | None = None
        if board.has_sensor():
            from ..faults.heat import Sensor

            self._sensor = Sensor(board)
        panel.guard.on_alarm(self._on_alarm)

    def __enter__(self) -> "Bench":
        watch = Callback(self.panel.guard, self._watch, _WATCH_STACK_BYTES)
        self._timer = every(self.board.mcu.timer_ids[1], _WATCH_HZ, watch)
        return self

    def __exit__(self, *_: object) -> None:
        self.power_down()
        self._timer.deinit()
        if self._too_hot:
            raise self._too_hot

    def _watch(self) -> None:
        self.pins.watchdog.feed()
        if self.board.has_sensor():
            self._sensor.require_cool()

    def _on_alarm(self, error: Exception | None) -> None:
        self.pins.power_down()
        self._too_hot = error

    def power_down(self) -> None:
        self.pins.power_down()
        self.panel.forget()

    def power_up(self) -> None:
        """Leaves the chips configured and clocked, with their strings off."""
        board = self.board
        if self._too_hot:
            raise self._too_hot
        self.panel.bring_up()
        self.pins.start_clocks(board.plan.phi_setting, board.plan.gsc_setting, board.pwm_pin_hz)
        if board.pwm_input == "gate":
            self.pins.set_pwm_duty(65535)

    def supply_on(self, duty: float = 0.25) -> None:
        """Turns the LED supply on, and sets the duty that each string will have once light() enables it."""
        for chip in self.panel.chips:
            self.set_current(chip, self.low_ma)  # The board file's `registers` may change the current.
        output = make_output(self.panel)
        output.currents()
        output.choose_period(ONE)
        count = int(duty * output.period)
        for chip in self.panel.chips:
            for string in self.board.part.strings:
                chip.set("PWMn", count if chip.COUNT_BYTES == 2 else min(count, 256) - 1, string)
        output.send()  # Also sets GINT or the PWM pin, on boards that dim with those.
        self.panel.light()
        self.pins.supply(True)

    def light(self, wire: int) -> Chip:
        """Lights only the string `wire`, which is chip << 4 | string. Returns its chip."""
        earlier, self._lit = self._lit, self.panel.chips[wire >> 4]
        self.panel.strings.use((wire,))
        for chip in (earlier or self._lit, self._lit):
            self.panel.update_enables(chip)
            chip.watch_strings(self.panel.strings.used[chip.number])
            chip.flush()
        return self._lit

    def set_current(self, chip: Chip, ma: float) -> None:
        for string in chip.part.strings:
            chip.set_current(ma, string)
        chip.flush()
