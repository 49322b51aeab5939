"""A register driver for Atmel's MSL3085, MSL2162, MSL2164, MSL2166 and MSL3162 LED drivers.

Raise the chip's EN, then call the function with its name. standalone.py has the methods of what it returns.
`assume` overrides what the datasheet briefs leave out: see assumptions.py.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from machine import I2C, SPI, Pin

    from .standalone import Standalone

    Assume = dict[str, Any] | None


def MSL3162(
    i2c: "I2C", address: int, *, iled_kohm: float, current_ma: float, assume: "Assume" = None
) -> "Standalone":
    """16 strings of up to 100 mA. `iled_kohm` is the resistor on ILED."""
    from .standalone import on_i2c

    return on_i2c("MSL3162", i2c, address, iled_kohm, current_ma, assume)


def MSL3085(
    i2c: "I2C", address: int, *, sense_ohm: float, current_ma: float, assume: "Assume" = None
) -> "Standalone":
    """Strings 0, 2, 4, 6, 9, 11, 12 and 14. `sense_ohm` is each string's sense resistor."""
    from .standalone import on_i2c

    return on_i2c("MSL3085", i2c, address, sense_ohm, current_ma, assume)


def MSL2162(
    spi: "SPI", csb: "Pin", address: int = 0, *, sense_ohm: float, current_ma: float, assume: "Assume" = None
) -> "Standalone":
    """16 strings. It sets the mode and the clock of `spi`."""
    from .standalone import on_spi

    return on_spi("MSL2162", spi, csb, address, sense_ohm, current_ma, assume)


def MSL2164(
    spi: "SPI", csb: "Pin", address: int = 0, *, sense_ohm: float, current_ma: float, assume: "Assume" = None
) -> "Standalone":
    """16 strings. It sets the mode and the clock of `spi`."""
    from .standalone import on_spi

    return on_spi("MSL2164", spi, csb, address, sense_ohm, current_ma, assume)


def MSL2166(
    spi: "SPI", csb: "Pin", address: int = 0, *, sense_ohm: float, current_ma: float, assume: "Assume" = None
) -> "Standalone":
    """16 strings. It sets the mode and the clock of `spi`."""
    from .standalone import on_spi

    return on_spi("MSL2166", spi, csb, address, sense_ohm, current_ma, assume)
