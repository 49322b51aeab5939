"""A chip's efficiency optimizers: the more DAC current, the lower the LED supply."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .chip import Chip

CALIBRATION_NS = 100_000_000
RECALIBRATION_NS = 10_000_000
INTERVAL_NS = 1_000_000_000


class Optimizer:
    """A DAC drops at once when a string needs more voltage, and rises only by calibrating."""

    def __init__(self, chip: "Chip") -> None:
        self._chip = chip
        self.open = 0  # Bit n - 1: FBOn is not connected.
        self._run = 0
        self.power_down()

    def power_down(self) -> None:
        self.dacs = [0, 0, 0]
        self.enabled = self.initial = self.recalibrating = False
        self._run += 1

    def update(self) -> None:
        """Follow a change of the registers or of the strings."""
        enabled = self._chip.optimizer_enabled()
        if enabled and not self.enabled:
            self.enabled = self.initial = True
            self._after(CALIBRATION_NS)
        elif self.enabled and not enabled:
            self.power_down()
        for index, dac in enumerate(self.dacs):
            if dac:
                self.dacs[index] = min(dac, self._target(index + 1))

    def strings(self, supply: int) -> list[int]:
        chip = self._chip
        return [string for string in chip.part.strings if chip.supply_of(string) == supply]

    def _target(self, supply: int) -> int:
        chip, strings = self._chip, self.strings(supply)
        if not strings or supply > chip.part.supplies:
            return 0
        if any((chip.open | chip.unwired) >> string & 1 for string in strings):
            return 0  # It never regulates, so it keeps asking for more voltage.
        spare_ua = min(chip.panel.spare_ua(chip.index, string, supply) for string in strings)
        return max(0, min(chip.part.dac_max, int(spare_ua / chip.part.dac_step_ua)))

    def _after(self, delay_ns: int) -> None:
        run = self._run
        self._chip.later(delay_ns, lambda: self._step() if run == self._run else None)

    def _step(self) -> None:
        chip = self._chip
        register, bits = chip.part.auto_calibration
        automatic = chip.registers[register] & bits
        if self.initial or self.recalibrating:
            for index in range(3):
                one_for_all = bits == 0x02
                if self.initial or (automatic if one_for_all else automatic & 0x10 << index):
                    self.dacs[index] = self._target(index + 1)
            self.initial = self.recalibrating = False
        else:
            self.recalibrating = bool(automatic)
        self._after(RECALIBRATION_NS if self.recalibrating else INTERVAL_NS)
        chip.refresh()
