"""The alternate bank: a second set of levels, phases and intensity in the 12-bit parts."""

from .sender import Sender

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .drivers import Drivers


class AlternateSender(Sender):
    def __init__(self, drivers: "Drivers") -> None:
        super().__init__(drivers, bank=1)
        self._intensity = 1.0

    def intensity(self) -> float:
        return self._intensity

    def configure(self, intensity: float, phase_shift: float) -> None:
        from . import phases
        from .pwm12_setup import set_intensity, set_phase

        self._intensity = intensity
        drivers = self._drivers
        for wire, position in phases.positions(drivers.board):
            set_phase(
                drivers.chips[wire >> 4], wire & 15, (position + phase_shift) % 1, drivers.plan, "ALTPHDLYn"
            )
        for chip in drivers.chips:
            set_intensity(chip, "ALTGINT", intensity)
