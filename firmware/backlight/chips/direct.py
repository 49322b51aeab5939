"""Direct PWM: every string follows the PWM pin, so the panel shows the mean of its zones."""

import micropython

from ..config import EMPTY
from .sender import Sender

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr16

    from ..hardware.signals import Signals
    from .drivers import Drivers


@micropython.viper
def _sum_of_counts(images: ptr16, first: int, chips: int) -> int:
    total = 0
    for chip in range(chips):
        for string in range(16):
            total += images[chip * 128 + first + string]
    return total


class DirectSender(Sender):
    """The mean becomes the pin's duty. If another device drives the pin, it scales the current instead."""

    def __init__(self, drivers: "Drivers", signals: "Signals") -> None:
        super().__init__(drivers)
        self._signals = signals
        self.mean_count = 0
        self._wired = len(drivers.board.wiring) - drivers.board.wiring.count(EMPTY)
        self._follow_current()

    def _follow_current(self) -> None:
        board = self._drivers.board
        self._steps = int(board.current_of(0) / board.full_scale_ma * board.part.current_steps + 0.001)

    def hardware_intensity(self) -> float:
        return 1.0

    def current_ma(self, wire: int) -> float:
        board = self._drivers.board
        self._follow_current()  # The pipeline asks whenever an option has changed.
        if board.pwm is not None or wire == EMPTY:
            return super().current_ma(wire)
        return board.current_of(0) * board.full_scale_of(wire >> 4, wire & 15) / board.full_scale_ma

    def send(self) -> None:
        super().send()
        drivers = self._drivers
        board = drivers.board
        sixteenths = _sum_of_counts(self.images, self.slot(0) >> 1, board.chips) * 16 // self._wired
        self.mean_count = sixteenths // 16
        if board.pwm is not None:
            self._signals.set_pwm_duty(min(sixteenths * 4096 // self.period, 65535))
            return
        steps = sixteenths * self._steps // (16 * self.period)
        for chip in drivers.chips:
            chip.set("ISTR", min(max(steps - board.assumed["istr_offset"], 0), chip.highest("ISTR")))
            chip.set_lit(steps != 0)
            chip.update_enables()
        drivers.flush()
