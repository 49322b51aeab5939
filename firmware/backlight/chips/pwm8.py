"""The driver for the part with 8-bit PWM: the MSL3162."""

from .chip import STRING_FAULT, Chip
from .sender import BLACK_AT, CHANGED_AT, MARKS_SIZE, ONE, Sender

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..config.plan import Plan
    from .drivers import Drivers

_FLTSTATUS = 0x03
_FBODAC1 = 0x12
_GINT = 0x2B


class Pwm8Chip(Chip):
    FAULT_ENABLE = "FLTENn"
    SUPPLY_CHOICE = "STRFBn"
    OPTIMIZER_ENABLE = "FBEN"
    PHI_DETECTOR = "PHIMINEN"
    DAC_STEP_UA = 3
    UNEXPLAINED_CAUSES = "over-temperature or lost sync"

    def configure(self, plan: "Plan") -> None:
        board = self.board
        for name in ("SCEN", "OCEN", "HPSCREN", "GINTEN"):
            self.set(name, 1)
        self.set("TOEN", board.i2c_timeout)
        self.set("FBEN", self.supplies != 0)
        self.set("PHAEN", board.phase != "none")
        self.set("PWMMODE", board.pwm_input == "gate")
        threshold_c, slope = board.chip_derating or (255, 0)
        self.set("OTPDIGEN", board.chip_derating is not None)
        self.set("OTTEMP", threshold_c)
        self.set("OTSLOPE", slope)
        for level, wire in enumerate(board.wiring):
            if wire >> 4 == self.number:
                self.set("ISTRn", int(board.current_of(level) / board.full_scale_ma * 63 + 0.001), wire & 15)

        internal = board.sync == "internal"
        self.set("OSC", board.oscillator_mhz - board.assumed["oscillator_base_mhz"])
        self.set("INTPHI", internal)
        self.set("INTGSC", internal)
        self.set("IPHIGEN", plan.phi_setting if internal else 0)
        self.set("IGSCGEN", plan.gsc_setting if internal else 0)
        self.set("PHIPOL", board.phi_edge == "rising")
        self.set("FRATE", plan.phi_mul)  # Unlike the other parts' PHIMUL, 1 means x1.
        self.set("HPSCR", plan.gsc_div - board.assumed["hpscr_offset"])
        self.set("GSCMAX", min(int(4e6 * board.oscillator_mhz * plan.gsc_div / plan.gsc_hz), 0xFFFF))
        self.set("GSCMAXEN", board.sync_detect)
        self.set("PHIMIN", int(plan.counts * 7 / 8))
        self.set("PHIMINEN", board.sync_detect)

    def set_phase(self, string: int, position: float, plan: "Plan") -> None:
        self.set("PHDLYn", int(position * plan.counts * 256 / self.board.assumed["gsc_per_period"]), string)

    def current_ma(self, string: int) -> float:
        return float(self.board.full_scale_ma * self.get("ISTRn", string) / 63)

    def read_faults(self) -> int:
        data = self.bus.read(self.number, _FLTSTATUS, 7)
        self.open = data[3] | data[4] << 8
        self.shorted = data[5] | data[6] << 8
        return STRING_FAULT if data[0] & 0x60 or self.open or self.shorted else 0

    def read_supplies(self) -> None:
        """This part cannot tell an open optimizer."""
        data = self.bus.read(self.number, _FBODAC1, 3)
        self.dacs[0], self.dacs[1], self.dacs[2] = data[0] & 15, data[1] & 15, data[2] & 15
        if self.calibrating:  # Only then, as the bit is in a fault register, and a read of it releases FLTB
            self.calibrating = self.read("FBOICAL") != 0


class Pwm8Sender(Sender):
    """Master brightness goes into GINT as far as the 10-bit output allows, which keeps the zones' 8 bits."""

    COUNT_BYTES = 1

    def __init__(self, drivers: "Drivers") -> None:
        super().__init__(drivers)
        self._gint = self._sent_gint = 0
        self.blank()

    def hardware_intensity(self) -> float:
        return 1.0  # GINT is taken, so `intensity` joins the master brightness.

    def choose_range(self, peak: int) -> None:
        drivers = self._drivers
        per_period = drivers.board.assumed["gsc_per_period"]
        cycles = (peak * drivers.plan.full + ONE - 1) // ONE
        # Below a quarter, a step of PWMn would be less than one GSC cycle.
        steps = max(-(-64 * cycles // per_period), 16)
        self.period = -(-drivers.plan.full * 256 * 64 // (per_period * steps))
        self._gint = steps - 1

    def blank(self) -> None:
        super().blank()
        self.marks[BLACK_AT:] = b"\xff" * (CHANGED_AT - BLACK_AT) + bytes(MARKS_SIZE - CHANGED_AT)
        for chip in self._drivers.chips:
            chip.lit = 0

    def send(self) -> None:
        # Of GINT and PWMn, the one that dims goes first, so that the pair never flashes.
        if self._gint < self._sent_gint:
            self._send_gint()
        Sender.send(self)  # super() is slower.
        if self._gint > self._sent_gint:
            self._send_gint()
        if self.marks[CHANGED_AT]:
            self._send_enables()

    def _send_gint(self) -> None:
        for chip in self._drivers.chips:
            chip.image[_GINT] = self._gint
            self._drivers.push(chip, _GINT, 1)
        self._sent_gint = self._gint

    def _send_enables(self) -> None:
        for chip in self._drivers.chips:
            at = BLACK_AT + 2 * chip.number
            chip.lit = (self.marks[at] | self.marks[at + 1] << 8) ^ 0xFFFF
            enabled = chip.enabled()
            if enabled != chip.image[0] | chip.image[1] << 8:
                chip.image[0] = enabled & 0xFF
                chip.image[1] = enabled >> 8
                self._drivers.push(chip, 0, 2)
        self.marks[CHANGED_AT] = 0


CHIP = Pwm8Chip
SENDER = Pwm8Sender
