"""A chip's efficiency optimizers: the more DAC current, the lower the LED supply."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from .nets import Nets
    from .parts import Part

    class Driver(Protocol):
        """What the optimizers need of their chip."""

        index: int
        part: Part
        nets: Nets
        registers: bytearray
        open: int
        unwired: int
        largest_scale_ma: float

        def optimizer_enabled(self) -> bool: ...
        def supply_of(self, string: int) -> int: ...
        def pulse_us(self, string: int) -> float: ...
        def current_ma(self, string: int) -> float: ...
        def later(self, delay_ns: int, action: Callable[[], None]) -> None: ...
        def refresh(self) -> None: ...


CALIBRATION_NS = 100_000_000
RECALIBRATION_NS = 10_000_000
INTERVAL_NS = 1_000_000_000
SUPPLY_RISE_NS = 200_000_000
_CORRECTION_MS = 4  # A step, by the factory's setting
_CONFIRMATION_US = 4  # A shorter pulse cannot show that its string lacks voltage.


class Optimizer:
    """Calibration lowers the supply until a lit string stops regulating; only that raises a DAC.

    So with no string lit a DAC runs to its end, and with the supply still rising it stays at 0. A lit
    string that lacks voltage brings the DAC down at once; `starved_ms` adds up how long that would take.
    """

    def __init__(self, chip: "Driver") -> None:
        self._chip = chip
        self.open = 0  # Bit n - 1: FBOn is not connected.
        self.starved_ms = 0
        self._run = 0
        self.power_down()

    def power_down(self) -> None:
        self.dacs = [0, 0, 0]
        self.enabled = self.initial = self.recalibrating = False
        self.too_low = False  # A string that is dark now would lack voltage.
        self._run += 1

    def update(self) -> None:
        """Follow a change of the registers or of the strings."""
        enabled = self._chip.optimizer_enabled()
        if enabled and not self.enabled:
            self.enabled = self.initial = True
            self._after(CALIBRATION_NS)
        elif self.enabled and not enabled:
            self.power_down()
        self.too_low = any(self.dacs)

    def correct(self) -> None:
        """Follow a change of the light."""
        self.too_low = False
        for index, dac in enumerate(self.dacs):
            strings = self.strings(index + 1) if dac else []
            if dac > self._highest_dac(index + 1, strings):
                self.dacs[index] = min(dac, self._highest_dac(index + 1, self._loaded(strings)))
                if not any(self._broken(string) for string in strings):
                    self.starved_ms += (dac - self.dacs[index]) * _CORRECTION_MS
                self.too_low = True
            elif not strings:
                self.dacs[index] = 0

    def strings(self, supply: int) -> list[int]:
        chip = self._chip
        return [string for string in chip.part.strings if chip.supply_of(string) == supply]

    def _loaded(self, strings: list[int]) -> list[int]:
        chip = self._chip
        return [one for one in strings if self._broken(one) or chip.pulse_us(one) >= _CONFIRMATION_US]

    def _broken(self, string: int) -> bool:
        return bool((self._chip.open | self._chip.unwired) >> string & 1)

    def _highest_dac(self, supply: int, strings: list[int]) -> int:
        """At which all of these strings still regulate."""
        chip = self._chip
        if not strings:
            return chip.part.dac_max
        if any(self._broken(string) for string in strings):
            return 0  # It never regulates, so it keeps asking for more voltage.
        spare_ua = min(self._spare_ua(string, supply) for string in strings)
        return max(0, min(chip.part.dac_max, int(spare_ua / chip.part.dac_step_ua)))

    def _spare_ua(self, string: int, supply: int) -> float:
        """The most FBO current at which this string still regulates. Strings differ a little."""
        chip, options = self._chip, self._chip.nets.options
        spare = chip.part.dac_max * chip.part.dac_step_ua / 2
        divider = (options.get("dividers") or {}).get(supply)
        if divider and options.get("string_v"):
            spare = (highest_volts(divider) - options["string_v"]) / divider[0] * 1e6
        # An LED's forward voltage rises with its current. The spare is that at the board file's current.
        usual_ma = options.get("current_ma")
        if usual_ma:
            usual_ma = max(usual_ma) if isinstance(usual_ma, (list, tuple)) else usual_ma
            spare *= 1 - 0.5 * (chip.current_ma(string) - usual_ma) / chip.largest_scale_ma
        return spare * (1 + (chip.index * 5 + string * 3) % 16 / 100)

    def _calibrated(self, supply: int) -> int:
        nets, strings = self._chip.nets, self.strings(supply)
        if not strings or supply > self._chip.part.supplies:
            return 0
        loaded = self._loaded(strings)
        if loaded and not (nets.led_supply and self._began_ns >= nets.supply_settled_ns):
            return 0
        return self._highest_dac(supply, loaded)

    def _after(self, delay_ns: int) -> None:
        run, self._began_ns = self._run, self._chip.nets.now_ns()
        self._chip.later(delay_ns, lambda: self._step() if run == self._run else None)

    def _step(self) -> None:
        chip = self._chip
        register, bits = chip.part.auto_calibration
        automatic = chip.registers[register] & bits
        if self.initial or self.recalibrating:
            for index in range(3):
                one_for_all = bits == 0x02
                if self.initial or (automatic if one_for_all else automatic & 0x10 << index):
                    self.dacs[index] = self._calibrated(index + 1)
            self.initial = self.recalibrating = False
            self.too_low = True
        else:
            self.recalibrating = bool(automatic)
        self._after(RECALIBRATION_NS if self.recalibrating else INTERVAL_NS)
        chip.refresh()


def highest_volts(divider: tuple[float, float, float]) -> float:
    top, bottom, feedback = divider
    return feedback * (top + bottom) / bottom
