"""The chips of one board: it settles the nets between them, and measures their light."""

from .flicker import STEADY, Flicker
from .i2c import I2cBus
from .msl3162 import Msl3162
from .nets import Nets
from .noise import noise
from .optimizer import SUPPLY_RISE_NS, highest_volts
from .spi import SpiBus
from .twelve_bit import TwelveBitChip
from .wiring import full_scales_ma, strings_in_level_order

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .chip import Chip

_PHI_RANGE_HZ = (40, 10_000)
_TOLERANCE = 1.001  # A clock that is asked for exactly at a limit may round past it.
_CHAIN_LOSS = 0.98


class Panel(Nets):
    def __init__(
        self,
        options: "dict[str, Any]",
        now_ns: "Callable[[], int]",
        later: "Callable[[int, Callable[[], None]], object]",
        eeprom_seed: int | None = None,
        addresses: list[int] | None = None,
        spi: "dict[str, Any] | None" = None,
        wiring: "Any" = None,
        readings: "tuple[str, ...] | list[str]" = (),
    ) -> None:
        super().__init__(options, now_ns, later, readings)
        self.watchers: list[Callable[[], None]] = []  # Called when FLTB, PHI or GSC changes
        self.on_light: Callable[[Chip], None] | None = None
        self.stopped: set[str] = set()
        self.en = False
        self.fltb = 1
        self.video = (60.0, 67_500.0) if options.get("sync") == "video" else (0.0, 0.0)
        self.outside_pwm: tuple[float, float] | None = None
        self._from_mcu: dict[str, tuple[float, float] | None] = {}
        self._peak_duty = self._peak_ma = 0.0

        family = Msl3162 if self.part.name == "MSL3162" else TwelveBitChip
        count = options.get("chips", 1)
        self.chips: list[Chip] = [family(self, index, eeprom_seed) for index in range(count)]
        self.wiring = strings_in_level_order(
            options, self.part.strings, wiring or options.get("zone_map") or "rows"
        )
        for chip in self.chips:
            chip.unwired = sum(1 << string for string in self.part.strings)
            chip.fit_resistors(full_scales_ma(options, self.part.strings, self.wiring, chip.index))
        for index, string in [pair for pair in self.wiring if pair]:
            self.chips[index].unwired &= ~(1 << string)
        self.i2c = I2cBus(
            self, self.chips, addresses or (options.get("addresses") if "sda" in options else None)
        )
        self.spi = SpiBus(self, self.chips, options.get("assume") or {} if spi is None else spi)
        self.bus = self.i2c if self.part.bus == "i2c" else self.spi
        self.update_clocks()

    def drive(self, net: str, duty: float | None, hz: float = 0) -> None:
        """The MCU's pin on "en", "supply_en", "phi", "gsc" or "pwm": a level, a wave or None (released)."""
        wave = None if duty is None else (duty, hz if 0 < duty < 1 else 0)
        if wave == self._from_mcu.get(net):
            return
        self._from_mcu[net] = wave
        if net == "supply_en":
            self.set_led_supply(bool(duty))
        elif net == "en":
            self.update_en()
        else:
            if net != "pwm" and wave and wave[1]:
                self.check_sole_master(None, net)
            self.update_clocks()

    def _mcu_wave(self, net: str) -> tuple[float, float] | None:
        return None if net in self.cut else self._from_mcu.get(net)

    def update_en(self) -> None:
        level = bool((self._mcu_wave("en") or (0, 0))[0])
        if level != self.en:
            self.en = level
            self.i2c.release_sda()
            for chip in self.chips:
                chip.power(level)
                chip.upset = chip.silent
            self._notify()

    def set_led_supply(self, on: bool) -> None:
        if on and not self.led_supply:
            self.supply_settled_ns = self.now_ns() + SUPPLY_RISE_NS
        self.led_supply = on
        self.refresh()

    def check_sole_master(self, starter: int | None, net: str) -> None:
        which = 0 if net == "phi" else 1
        others = [
            f"chip {chip.index}"
            for chip in self.chips
            if chip.index != starter and not chip.upset and chip.clock_outputs()[which]
        ]
        if self.video[which]:
            others.append("the video")
        if starter is not None and self._mcu_wave(net):
            others.append("the MCU")
        if others:
            name = "the MCU" if starter is None else f"chip {starter}"
            self.violation(f"two clock masters on {net.upper()}: {name} and {others[0]}")

    def update_clocks(self) -> bool:
        clocks = []
        outputs = [chip.outputs for chip in self.chips]
        for which, net in enumerate(("phi", "gsc")):
            hz = self.video[which] or (self._mcu_wave(net) or (0, 0))[1]
            self._check_input(net, hz, _PHI_RANGE_HZ if net == "phi" else (0, self.part.gsc_max_hz))
            # A chip's output wins, as the others reach the net through series resistors.
            hz = max(output[which] for output in outputs) or hz
            clocks.append(0.0 if net in self.stopped else hz)
        duty, hz = self.outside_pwm or self._mcu_wave("pwm") or (0, 0)
        self._check_input("pwm", hz, self.part.pwm_range_hz)
        if clocks + [duty, hz] == [self.phi_hz, self.gsc_hz, self.pwm_duty, self.pwm_hz]:
            return False
        if clocks[0] != self.phi_hz:
            self.phi_since_ns = self.now_ns()
        self.phi_hz, self.gsc_hz, self.pwm_duty, self.pwm_hz = clocks[0], clocks[1], duty, hz
        self.refresh()
        self._notify()
        return True

    def gsc_hijacked(self) -> bool:
        return any(chip.upset and chip.outputs[1] for chip in self.chips)

    def _check_input(self, net: str, hz: float, limits: tuple[int, int]) -> None:
        if hz and not limits[0] / _TOLERANCE <= hz <= limits[1] * _TOLERANCE:
            self.violation(f"{net.upper()} of {hz:.0f} Hz is outside {limits[0]} to {limits[1]} Hz")

    def update_fltb(self) -> None:
        level = int(not any([chip.pulling for chip in self.chips]))
        if level != self.fltb:
            self.fltb = level
            self._notify()

    def _notify(self) -> None:
        for watcher in self.watchers:
            watcher()

    def refresh(self) -> None:
        for chip in self.chips:
            chip.refresh()

    def observe(self, index: int) -> None:
        chip = self.chips[index]
        brightest = max(chip.duties)
        if brightest:
            self._peak_duty = max(self._peak_duty, brightest)
            if chip.ceiling_ma() > self._peak_ma:
                self._peak_ma = max(self._peak_ma, chip.highest_current_ma())
        if self.on_light:
            self.on_light(chip)

    def peak_duty(self) -> float:
        """The highest duty of any string since the last call."""
        peak, self._peak_duty = self._peak_duty, max(max(chip.duties) for chip in self.chips)
        return peak

    def peak_current_ma(self) -> float:
        """The highest pulse current of any lit string since the last call."""
        peak, self._peak_ma = self._peak_ma, max(chip.highest_current_ma() for chip in self.chips)
        return peak

    def zones(self) -> list[float]:
        return [self.chips[pair[0]].duties[pair[1]] if pair else 0.0 for pair in self.wiring]

    def flicker(self) -> Flicker:
        """The deepest beat between the PWM pin and any string's own PWM."""
        beats = [chip.flicker(string) for chip in self.chips for string in self.part.strings]
        return max([STEADY] + beats, key=lambda beat: beat.depth)

    def luminance(self, spread: float = 0.15, seed: int = 1) -> list[float]:
        """Duty x mA x the zone's own efficiency, which lies within `spread` of 1."""
        efficiencies = noise(seed, len(self.wiring))
        light = [0.0] * len(self.wiring)
        for level, pair in enumerate(self.wiring):
            if pair:
                chip, efficiency = self.chips[pair[0]], 1 + spread * (efficiencies[level] / 127.5 - 1)
                light[level] = chip.duties[pair[1]] * chip.current_ma(pair[1]) * efficiency
        return light

    def supply_ua(self, supply: int, chip: int = 0) -> float:
        """The current into the supply's feedback node; 0 puts the supply at its maximum."""
        chained = supply in (self.options.get("chained") or ()) and supply in self.part.chain_inputs
        current: float | None = None
        for link in reversed(self.chips[chip:] if chained else [self.chips[chip]]):
            optimizer = link.optimizer
            if current is not None:
                current *= _CHAIN_LOSS
            if optimizer.open >> (supply - 1) & 1 or not optimizer.enabled:
                current = 0
            elif optimizer.strings(supply):
                own = optimizer.dacs[supply - 1] * self.part.dac_step_ua
                current = own if current is None else min(own, current)
        return current or 0

    def starved_ms(self) -> int:
        """How long lit strings have lacked voltage, because a calibration did not see them."""
        return max(chip.optimizer.starved_ms for chip in self.chips)

    def supply_volts(self, supply: int, chip: int = 0) -> float:
        divider = (self.options.get("dividers") or {}).get(supply)
        if not divider:
            raise ValueError(f"the board has no divider for supply {supply}: use supply_ua()")
        drop: float = self.supply_ua(supply, chip) * divider[0] / 1e6
        return highest_volts(divider) - drop if self.led_supply else 0.0
