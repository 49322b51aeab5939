"""What a chip or a bus sees of the board around it. Panel puts the chips on these nets."""

from collections import namedtuple

from .parts import PARTS
from .readings import checked

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

Transfer = namedtuple("Transfer", ("time_ms", "chip", "direction", "register", "data", "hz"))


class Nets:
    """Time comes from outside: `now_ns()` reads it, and `later(delay_ns, action)` sets an alarm."""

    def __init__(
        self,
        options: "dict[str, Any]",
        now_ns: "Callable[[], int]",
        later: "Callable[[int, Callable[[], None]], object]",
        readings: "tuple[str, ...] | list[str]",
    ) -> None:
        self.options, self.now_ns, self.later = options, now_ns, later
        self.part = PARTS[options["part"]]
        self.readings = checked(readings)
        self.violations: list[str] = []
        self.transfers: list[Transfer] = []
        self.record = False
        self.cut: set[str] = set()
        self.led_supply = options.get("supply_en") is None
        self.phi_hz = self.gsc_hz = self.pwm_hz = self.pwm_duty = 0.0
        self.phi_since_ns = self.supply_settled_ns = 0

    def violation(self, text: str) -> None:
        if text not in self.violations:
            self.violations.append(text)

    def log(self, chip: int | None, direction: str, register: int, data: bytearray, hz: float) -> None:
        if self.record:
            self.transfers.append(Transfer(self.now_ns() / 1e6, chip, direction, register, bytes(data), hz))

    # These depend on all chips together, so Panel supplies them.

    def update_clocks(self) -> bool:
        """Settle PHI, GSC and PWM. Returns whether one changed, which refreshes every chip."""
        raise NotImplementedError

    def update_fltb(self) -> None:
        raise NotImplementedError

    def check_sole_master(self, starter: int | None, net: str) -> None:
        """A chip, or the MCU (None), starts to drive a clock net."""
        raise NotImplementedError

    def gsc_hijacked(self) -> bool:
        """Whether an injected fault has made a chip drive GSC."""
        raise NotImplementedError

    def observe(self, index: int) -> None:
        """This chip's light may have changed."""
        raise NotImplementedError
