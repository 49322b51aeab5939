"""One chip that runs alone, on its own oscillator. The functions in __init__.py make it."""

from micropython import const

from .assumptions import with_overrides
from .chip import bring_up
from .parts import PARTS
from .plan import on_oscillator

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from machine import I2C, SPI, Pin

    from .bus import Bus
    from .chip import Chip
    from .parts import Part

_FULL_LEVEL = const(65535)
# These give a PWM of about 1.2 kHz on every part.
_OSCILLATOR_MHZ = const(20)
_GSC_DIVIDER = const(16)
_PWM12_GSC_MUL = const(4)
_PWM12_COUNTS = const(4000)


def on_i2c(name: str, i2c: I2C, address: int, resistor: float, ma: float, assume: Any) -> "Standalone":
    from .i2c import I2CBus

    part, assumed = _checked_part(name, address, resistor, ma), with_overrides(assume)
    return Standalone(part, I2CBus(i2c, [address], assumed), resistor, ma, assumed)


def on_spi(
    name: str, spi: SPI, csb: Pin, address: int, resistor: float, ma: float, assume: Any
) -> "Standalone":
    from .spi import SPIBus

    part, assumed = _checked_part(name, address, resistor, ma), with_overrides(assume)
    if not hasattr(csb, "init"):
        raise ValueError(f"csb={csb!r} is not a machine.Pin.")
    csb.init(csb.OUT, value=1)
    mode = assumed["spi_mode"]
    spi.init(baudrate=assumed["spi_read_hz"], polarity=mode >> 1, phase=mode & 1)
    return Standalone(part, SPIBus(spi, [csb], [address], assumed), resistor, ma, assumed)


def _checked_part(name: str, address: int, resistor: float, ma: float) -> Part:
    part = PARTS[name]
    first, last = part.addresses
    if type(address) is not int or not first <= address <= last:
        raise ValueError(f"address={address!r} is not allowed. Use {first} to {last}.")
    part.check_current(ma, resistor)
    return part


class Standalone:
    """It starts dark. Its efficiency optimizers stay off, so the LED supply stays at its maximum."""

    def __init__(self, part: Part, bus: Bus, resistor: float, ma: float, assumed: dict[str, Any]) -> None:
        image = bytearray(part.image_bytes)
        chip: Chip = part.driver()(part, bus, 0, part.full_scale_ma(resistor), assumed, image)
        self._chip = chip
        if part.family == "pwm8":
            plan = on_oscillator(_OSCILLATOR_MHZ, _GSC_DIVIDER, assumed["gsc_per_period"])
        else:
            plan = on_oscillator(_OSCILLATOR_MHZ, _GSC_DIVIDER, _PWM12_COUNTS, _PWM12_GSC_MUL)
        chip.clear_image()
        chip.set_clocks(plan, _OSCILLATOR_MHZ, internal=True)
        chip.set_intensity(1)
        for string in part.strings:
            chip.set_current(ma, string)
            chip.set_supply(string, 0)
        strings = sum(1 << string for string in part.strings)
        chip.watch_strings(strings)
        try:
            bring_up([chip])
        except OSError as error:
            raise OSError(f"{part.name}: {error}. Check VIN, EN, the address and the bus.") from None
        if part.family != "pwm8":
            chip.set_enables(strings)  # A PWMn of 0 keeps each one dark.
            chip.flush()

    def __setitem__(self, string: int, level: int) -> None:
        """Sets a string's level: linear light, 0 to 65535. show() sends it."""
        chip, part = self._chip, self._chip.part
        if type(string) is not int or string not in part.strings:
            raise ValueError(f"the {part.name} has no string {string!r}. Use one of {part.strings}.")
        if type(level) is not int or not 0 <= level <= _FULL_LEVEL:
            raise ValueError(f"level={level!r} is not allowed. Use an int from 0 to 65535.")
        if part.family == "pwm8":  # Its duty is (PWMn + 1) / 256, so only the enable bit gives black.
            steps = (level * 256 + _FULL_LEVEL // 2) // _FULL_LEVEL
            chip.set("PWMn", max(steps - 1, 0), string)
            chip.set("STRnEN", steps != 0, string)
        else:  # Its PWMn counts GSC cycles, and is no fraction of 4095.
            chip.set("PWMn", (level * _PWM12_COUNTS + _FULL_LEVEL // 2) // _FULL_LEVEL, string)

    def fill(self, level: int) -> None:
        """Sets every string's level."""
        for string in self._chip.part.strings:
            self[string] = level

    def show(self) -> None:
        """Sends all the levels in one write. An MSL3162 needs another when a string lights or goes black."""
        chip = self._chip
        address = chip.registers.address("PWMn")
        chip.push(address, chip.part.block_bytes)
        chip.mark_written(1 << chip.registers.piece_of[address])
        chip.flush()

    def faults(self) -> tuple[list[int], list[int]]:
        """The open strings and the shorted strings since the last call. A chip tests only lit strings."""
        chip = self._chip
        chip.read_faults()
        return (
            [string for string in chip.part.strings if chip.open >> string & 1],
            [string for string in chip.part.strings if chip.shorted >> string & 1],
        )

    def read(self, name: str) -> int:
        """Reads a register or field from the chip, by its datasheet name."""
        return self._chip.read(name)

    def write(self, name: str, value: int) -> None:
        """Writes a register or field, and reads it back. What the brief forbids raises ValueError."""
        from .access import set_checked

        set_checked(self._chip, name, value)
        self._chip.flush()
