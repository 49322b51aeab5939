"""The chips driven by hand at a low current: one string at a time, with no frame loop and no fault policy."""

from .. import setup
from ..board.callbacks import Guard
from ..board.pins import Pins
from ..config import Board
from ..dimming.dimmer import make_output
from ..dimming.kernels import ONE
from ..log import Log
from ..panel import Panel, make_bus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from msl.chip import Chip

_LOW_SHARE = 0.1  # Of the full-scale current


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
    """Can light any string of any chip, whatever the zone map says. Leaving a `with` block drops EN."""

    def __init__(self, board: Board) -> None:
        self.normal_ma = min(board.current_of(level) for level in range(len(board.wiring)))
        self.low_ma = min(self.normal_ma, board.full_scale_ma * _LOW_SHARE)
        self.board = board = _for_the_bench(board, self.low_ma)
        self.pins = pins = Pins(board.mcu, board.pins, board.driven_clocks)
        pins.claim()
        self.panel = panel = StrictPanel(board, make_bus(board), Guard(pins, board.mcu.stack_bytes), Log())
        panel.bus.open()
        for chip in panel.chips:
            chip.clear_image()
            for string in board.part.strings:
                chip.set_supply(string, 0)
        setup.configure(panel)
        self._lit: Chip | None = None

    def __enter__(self) -> "Bench":
        return self

    def __exit__(self, *_: object) -> None:
        self.power_down()

    def power_down(self) -> None:
        self.pins.power_down()
        self.panel.forget()

    def power_up(self) -> None:
        """Leaves the chips configured and clocked, with their strings off."""
        board = self.board
        self.pins.wake_chips()
        self.panel.bring_up()
        self.pins.start_clocks(board.plan.phi_setting, board.plan.gsc_setting, board.pwm_pin_hz)
        if board.pwm_input == "gate":
            self.pins.set_pwm_duty(65535)

    def supply_on(self, duty: float = 0.25) -> None:
        """Turns the LED supply on, and sets the duty that each string will have once light() enables it."""
        for chip in self.panel.chips:
            self.set_current(chip, self.low_ma)  # The board file's `registers` may change the current.
        output = make_output(self.panel, self.pins)
        output.currents()
        output.choose_period(ONE)
        count = int(duty * output.period)
        for chip in self.panel.chips:
            for string in self.board.part.strings:
                chip.set("PWMn", count if chip.COUNT_BYTES == 2 else min(count, 256) - 1, string)
        output.send()  # Also sets GINT or the PWM pin, on boards that dim with those.
        self.panel.set_lit(True)
        self.panel.flush()
        self.pins.supply(True)

    def light(self, wire: int) -> Chip:
        """Lights only the string `wire`, which is chip << 4 | string. Returns its chip."""
        if self._lit:
            self._use(self._lit, 0)
        self._lit = self.panel.chips[wire >> 4]
        self._use(self._lit, 1 << (wire & 15))
        return self._lit

    def _use(self, chip: Chip, strings: int) -> None:
        self.panel.used[chip.number] = strings
        self.panel.update_enables(chip)
        chip.watch_strings(strings)
        chip.flush()

    def set_current(self, chip: Chip, ma: float) -> None:
        for string in chip.part.strings:
            chip.set_current(ma, string)
        chip.flush()
