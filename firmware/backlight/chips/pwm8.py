"""The driver for the part with 8-bit PWM: the MSL3162."""

import micropython
from micropython import const

from ..parts.registers import ENABLES_AT
from .chip import STRING_FAULT, Chip
from .sender import BLACK_AT, CHANGED_AT, MARKS_SIZE, ONE, Sender

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr16

    from .drivers import Drivers

_FLTSTATUS = 0x03
_FBODAC1 = 0x12
_GINT = 0x2B

# In words: of an image, as parts/registers.py lays it out, and of `marks`
_ALLOWED = const(102 // 2)
_LIT = const(104 // 2)
_ENABLES = const(108 // 2)
_BLACK = const(8)


@micropython.viper
def _follow_black(image: ptr16, marks: ptr16, changed):  # type: ignore[no-untyped-def]
    """Takes each chip's black strings out of its enables, and notes the chips whose enables changed."""
    for chip in range(int(len(changed))):
        image[_LIT] = marks[_BLACK + chip] ^ 0xFFFF
        enables = image[_LIT] & image[_ALLOWED]
        ptr8(changed)[chip] = 1 if enables ^ image[0] else 0
        image[0] = image[_ENABLES] = enables
        image = ptr16(int(image) + 128)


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
        self._enables = [chip.image[ENABLES_AT : ENABLES_AT + 3] for chip in drivers.chips]
        self._changed = bytearray(len(drivers.chips))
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
            chip.set_lit(False)

    def send(self) -> None:
        # Of GINT and PWMn, the one that dims goes first, so that the pair never flashes.
        if self._gint < self._sent_gint:
            self._send_gint()
        try:  # As Sender.send(), whose call would put the frame off by 25 us
            self._bus.send_marked(self._messages, self.marks, self._online)
        except OSError:
            self._send_with_retries(self.marks)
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
        _follow_black(self.images, self.marks, self._changed)
        try:
            self._bus.send_marked(self._enables, self._changed, self._online)
        except OSError:
            self._send_with_retries(self._changed)
        self.marks[CHANGED_AT] = 0


CHIP = Pwm8Chip
SENDER = Pwm8Sender
