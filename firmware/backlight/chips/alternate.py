"""The alternate bank: a second set of levels, phases and intensity in the 12-bit parts."""

from . import phases
from .sender import Sender

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .drivers import Drivers
    from .pwm12 import Pwm12Chip


class AlternateSender(Sender):
    def __init__(self, drivers: "Drivers") -> None:
        super().__init__(drivers, bank=1)
        self._intensity = 1.0

    def intensity(self) -> float:
        return self._intensity

    def configure(self, intensity: float, phase_shift: float) -> None:
        self._intensity = intensity
        drivers = self._drivers
        chips: list[Pwm12Chip] = drivers.chips  # type: ignore[assignment]
        for wire, position in phases.positions(drivers.board):
            chips[wire >> 4].set_phase(wire & 15, (position + phase_shift) % 1, drivers.plan, "ALTPHDLYn")
        for chip in chips:
            chip.set_intensity("ALTGINT", intensity)
