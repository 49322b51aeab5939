"""The output for the MSL3162, whose 8-bit PWMn cannot give black and loses its steps at low brightness."""

import micropython
from micropython import const

from .output import BLACK_AT, CHANGED_AT, Output

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr8, ptr16

    from ..panel import Panel

_GINT = const(0x2B)
_GINT_STEPS = const(64)

# In words
_MARKED_BLACK = const(8)  # BLACK_AT
_IMAGE = const(64)
_ENABLES = const(2)  # They are the first registers of an image, after the room for a header.


@micropython.viper
def _disable_black(images: ptr16, marks: ptr16, allowed: ptr16, black: ptr16, changed: ptr8, chips: int):  # type: ignore[no-untyped-def]
    """As Panel.update_enables() for every chip, in a tenth of the time. It marks those that changed."""
    for chip in range(chips):
        black[chip] = marks[_MARKED_BLACK + chip]
        enables = allowed[chip] & (black[chip] ^ 0xFFFF)
        if enables != images[chip * _IMAGE + _ENABLES]:
            changed[chip] = 1
        images[chip * _IMAGE + _ENABLES] = enables


class EightBitOutput(Output):
    """Black strings are disabled. The master brightness goes into GINT, so that zones keep their 8 bits."""

    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self._gint = 0
        self._gint_at = panel.chips[0].registers.offsets[_GINT]
        self._enables = [chip.message(0, 2) for chip in panel.chips]
        self._changed = bytearray(len(panel.chips))

    def chip_intensity(self) -> float:
        return 1.0  # GINT is already accounted for in `period`.

    def count_intensity(self) -> float:
        return self.panel.board.intensity

    def choose_period(self, peak: int) -> None:
        board, full = self.panel.board, self.panel.plan.full
        per_period = board.assumed["gsc_per_period"]
        cycles = (peak * full + 32767) >> 15
        # The output has 10 bits. Below a quarter, a step of PWMn would be less than one GSC cycle.
        steps = max(-(-_GINT_STEPS * cycles // per_period), _GINT_STEPS // 4)
        if board.pwm_input:
            steps = _GINT_STEPS  # The PWM pin may take the place of GINT, so GINT cannot be relied on.
        self.period = -(-full * 256 * _GINT_STEPS // (per_period * steps))
        self._gint = steps - 1

    def blank(self) -> None:
        super().blank()
        self.marks[BLACK_AT:CHANGED_AT] = b"\xff" * (CHANGED_AT - BLACK_AT)
        for chip in self.panel.chips:
            self.panel.black[chip.number] = 0xFFFF

    def send(self) -> None:
        # Of GINT and PWMn, the one that dims goes first, so that the pair never flashes.
        gint_rise = self._gint - self.images[self._gint_at]
        if gint_rise < 0:
            self._send_gint()
        Output.send(self)
        if gint_rise > 0:
            self._send_gint()
        if self.marks[CHANGED_AT]:
            self._send_enables()

    def _send_gint(self) -> None:
        for number in range(len(self._changed) - 1, -1, -1):  # Chip 0 is last, as send() looks at its image.
            chip = self.panel.chips[number]
            self.images[number * chip.part.image_bytes + self._gint_at] = self._gint
            self.panel.push(chip, _GINT, 1)

    def _send_enables(self) -> None:
        panel = self.panel
        _disable_black(self.images, self.marks, panel.allowed, panel.black, self._changed, len(self._changed))
        try:
            self._bus.send_marked(self._enables, self._changed, self._online)
        except OSError:
            self._send_with_retries(self._changed, 0, 2)
        self.marks[CHANGED_AT] = 0
