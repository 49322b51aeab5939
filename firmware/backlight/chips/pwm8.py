"""The driver for the part with 8-bit PWM: the MSL3162."""

from .chip import STRING_FAULT, Chip
from .sender import BLACK_AT, CHANGED_AT, MARKS_SIZE, ONE, Sender

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .drivers import Drivers

_FLTSTATUS = 0x03
_FBODAC1 = 0x12
_GINT = 0x2B


class Pwm8Chip(Chip):
    FAULT_ENABLE = "FLTENn"
    SUPPLY_CHOICE = "STRFBn"
    OPTIMIZER_ENABLE = "FBEN"
    DAC_STEP_UA = 3
    UNEXPLAINED_CAUSES = "over-temperature or lost sync"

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
        self.dacs = (data[0] | data[1] << 8 | data[2] << 16) & 0x0F0F0F
        if self.calibrating:  # Only then, as the bit is in a fault register, and a read of it releases FLTB
            self.calibrating = self.read("FBOICAL") != 0


class Pwm8Sender(Sender):
    """Master brightness goes into GINT as far as the 10-bit output allows, which keeps the zones' 8 bits."""

    COUNT_BYTES = 1

    def __init__(self, drivers: "Drivers") -> None:
        super().__init__(drivers)
        self._gint = self._sent_gint = 0
        self._enables = memoryview(bytearray(3))  # Register 0, then its two bytes
        self.blank()

    def hardware_intensity(self) -> float:
        return 1.0  # GINT is taken, so `intensity` joins the master brightness.

    def choose_range(self, peak: int) -> None:
        drivers = self._drivers
        per_period = drivers.board.assumed["gsc_per_period"]
        cycles = (peak * drivers.plan.full + ONE - 1) // ONE
        # Below a quarter, a step of PWMn would be less than one GSC cycle.
        steps = max(-(-64 * cycles // per_period), 16)
        if drivers.board.pwm_input:
            steps = 64  # The PWM pin may take the place of GINT, so nothing can rest on that.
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
                self._enables[1] = chip.image[0] = enabled & 0xFF
                self._enables[2] = chip.image[1] = enabled >> 8
                try:  # Video comes here in most frames, and push() takes twice as long.
                    if self._online[chip.number]:
                        self._bus.send(chip.number, self._enables)
                except OSError as error:
                    self._drivers.lose(chip, error)
        self.marks[CHANGED_AT] = 0


CHIP = Pwm8Chip
SENDER = Pwm8Sender
