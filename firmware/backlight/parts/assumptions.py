"""What the briefs leave out. Every value here is ASSUMED; a board file overrides one in `assume`.

docs/assumptions.md gives the basis of each, and how to check it on the bench.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

BORROWED = True

_BYTE = (int, 0, 255)
_CODE = (int, 0, 3)

# name: (assumed value, the bus, family or feature that uses it, meaning, what an override may be)
ASSUMPTIONS: "dict[str, tuple[Any, str | None, str, tuple[Any, ...]]]" = {
    "i2c_broadcast": (
        (0x00, 0x42),
        "i2c",
        "address and prefix of a write to all chips; None for no broadcast",
        _BYTE,
    ),
    "spi_mode": (1, "spi", "clock polarity and phase", (int, 0, 3)),
    "spi_write": (
        None,
        "spi",
        "A GUESS: each chip's first byte in a write; None for its device number",
        _BYTE,
    ),
    "spi_read": (
        None,
        "spi",
        "A GUESS: each chip's first byte in a read; None for 0x80 + its device number",
        _BYTE,
    ),
    "spi_layout": (
        "register",
        "spi",
        "A GUESS: what follows the first byte",
        ("register", "register,count", "count,register"),
    ),
    "spi_dummy": (0, "spi", "A GUESS: idle bytes before a read's data", (int, 0, 2)),
    "spi_broadcast": (None, "spi", "first byte of a write to all chips; None for no broadcast", _BYTE),
    "spi_read_hz": (4_000_000, "spi", "the clock at which MISO keeps up", (int, 50_000, 20_000_000)),
    "boot_ms": (200, None, "the longest wait for a chip after EN rises", (int, 1, 5000)),
    "eeprom_command": (0x03, None, "the value in E2CTRLSTA that saves a register", (int, 1, 7)),
    "eeprom_ms": (5, None, "the time that saving a register takes", (int, 1, 100)),
    "supply_codes": ((0, 1, 2, 3), None, "FBOSET or STRFB for no supply, FBO1, FBO2 and FBO3", _CODE),
    "oscillator_base_mhz": (16, None, "the oscillator at code 0; each code adds 1 MHz", (int, 1, 50)),
    "istr_offset": (
        1,
        "pwm12",
        "current = full scale x (ISTR + this) / (the highest ISTR + this)",
        (int, 0, 1),
    ),
    "short_delay_base_us": (8, "pwm12", "STRSCDLY at code 0; each code doubles it", (int, 1, 1000)),
    "processed_gsc_max_hz": (
        10_000_000,
        "pwm12",
        "the limit of the multiplied GSC",
        (int, 1_000_000, 100_000_000),
    ),
    "clock_outputs": (
        True,
        "pwm12",
        "a chip on its own oscillator drives PHI and GSC for the others",
        (bool,),
    ),
    "pwm_mode_codes": (
        (0, 1, 2, 3),
        "choice of PWM mode",
        "PWMMODE for forward, center, reverse and inverse",
        _CODE,
    ),
    "gsc_per_period": (1024, "pwm8", "GSC cycles in a PWM period", (int, 256, 4096)),
    "hpscr_offset": (1, "pwm8", "GSC is divided by HPSCR + this", (int, 0, 1)),
}
