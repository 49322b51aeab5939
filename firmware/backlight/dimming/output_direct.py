"""The output for direct PWM. Every string follows the PWM pin, so the panel shows the mean of its zones."""

from array import array

import micropython
from micropython import const

from ..config import EMPTY
from .output import Output

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr16

    from ..panel import Panel


@micropython.viper
def _sum_of_counts(images: ptr16, first: int, chips: int) -> int:
    total = 0
    for chip in range(chips):
        for string in range(16):
            total += images[chip * 128 + first + string]  # An image has 128 words.
    return total


class DirectOutput(Output):
    """The mean becomes the pin's duty. If another device drives the pin, it scales the current instead."""

    def __init__(self, panel: Panel) -> None:
        super().__init__(panel)
        self._mean_count = 0

    def chip_intensity(self) -> float:
        return 1.0  # GINT has no effect on direct PWM.

    def count_intensity(self) -> float:
        return self.panel.board.intensity

    def currents(self) -> array[float]:
        board = self.panel.board
        self._wired = len(board.wiring) - board.wiring.count(EMPTY)
        self._full_steps = int(board.current_of(0) / board.full_scale_ma * board.part.current_steps + 0.001)
        return super().currents()

    def _current_ma(self, wire: int) -> float:
        board = self.panel.board
        return board.current_of(0) if board.pwm is None else super()._current_ma(wire)

    def shared_count(self) -> int:
        return self._mean_count

    def send(self) -> None:
        super().send()
        board = self.panel.board
        sixteenths = _sum_of_counts(self.images, self.slot(0) >> 1, board.chips) * 16 // self._wired
        self._mean_count = sixteenths // 16
        if board.pwm is None:
            self._send_current(sixteenths * self._full_steps // (16 * self.period))
        else:
            self.panel.pins.set_pwm_duty(min(sixteenths * 4096 // self.period, 65535))

    def _send_current(self, steps: int) -> None:
        panel = self.panel
        for chip in panel.chips:
            chip.set("ISTR", min(max(steps - chip.assumed["istr_offset"], 0), chip.highest("ISTR")))
            panel.black[chip.number] = 0 if steps else 0xFFFF
            panel.update_enables(chip)
        panel.flush()
