"""The chips driven by hand at a low current: one string at a time, with no frame loop and no fault policy."""

from ..chips import boot, connect, setup
from ..chips.sender import ONE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..chips.chip import Chip
    from ..config import Board

BORROWED = True

_LOW_SHARE = 0.1  # Of the full-scale current


class Bench:
    """Every string of every chip is within reach, whatever the zone map says. `with` ends with EN low."""

    def __init__(self, board: "Board") -> None:
        self.normal_ma = min(board.current_of(level) for level in range(len(board.wiring)))
        self.low_ma = min(self.normal_ma, board.full_scale_ma * _LOW_SHARE)
        changes = {
            "columns": len(board.part.strings),
            "rows": board.chips,
            "zone_map": "rows",
            "strings_per_chip": None,
            "sense_ohm": board.sense_ohm,
            "rgb": False,
            "white_point": None,
            "current_ma": self.low_ma,
            "intensity": 1,
            "phase": "spread",
            "pwm_hz": board.pwm_hz,
            "limit_ma": None,
            "limit_w": None,
            "sync_detect": False,
            "registers": {name: value for name, value in board.registers.items() if "ISTR" not in name},
        }
        self.board = board = board.changed(changes)
        self.signals = connect.open_signals(board)
        self.drivers = drivers = connect.open_drivers(board, connect.open_bus(board))
        for chip in drivers.chips:
            chip.used = 0
        setup.configure(drivers, board.plan)
        self._sender = connect.open_sender(drivers, self.signals)
        self._lit: int | None = None

    def __enter__(self) -> "Bench":
        return self

    def __exit__(self, *_: object) -> None:
        self.power_down()

    def power_down(self) -> None:
        self.signals.power_down()
        self.drivers.forget()

    def power_up(self) -> None:
        """Leaves the chips configured and clocked, with their strings off."""
        self.signals.wake_chips()
        boot.bring_up(self.drivers)
        self.signals.start_clocks()
        if self.board.pwm_input == "gate":
            self.signals.set_pwm_duty(65535)

    def supply_on(self, duty: float = 0.25) -> None:
        sender = self._sender
        sender.choose_range(ONE)
        count = int(duty * sender.period)
        for chip in self.drivers.chips:
            chip.set_lit(True)
            for string in self.board.part.strings:
                chip.set("PWMn", count if sender.COUNT_BYTES == 2 else min(count, 256) - 1, string)
        sender.send()  # For what goes with the counts: GINT, or the PWM pin
        self.drivers.hold(False)
        self.drivers.flush()
        self.signals.supply(True)

    def light(self, wire: int) -> "Chip":
        """Lights that string alone, and returns its chip."""
        if self._lit is not None:
            self._use(self._lit, False)
        self._lit = wire
        return self._use(wire, True)

    def _use(self, wire: int, used: bool) -> "Chip":
        chip = self.drivers.chips[wire >> 4]
        chip.used = used << (wire & 15)
        chip.assign(wire & 15)
        chip.update_enables()
        chip.flush()
        return chip

    def set_current(self, chip: "Chip", ma: float) -> None:
        self.board.current_ma = ma
        setup.configure_chip(self.drivers, chip)
        chip.flush()
