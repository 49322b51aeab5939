"""What a board file may put in `assume`. The assumed values themselves are in msl/assumptions.py."""

from msl.assumptions import ASSUMED, with_overrides

from .values import check, check_each, refuse_unknown

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .options import Options

_BYTE = (int, 0, 255)

# For each name: the bus, family or feature that uses it, its meaning, and the rule for an override
ASSUMPTIONS: "dict[str, tuple[str | None, str, tuple[Any, ...]]]" = {
    "i2c_broadcast": ("i2c", "address and prefix of a write to all chips; None for no broadcast", _BYTE),
    "spi_mode": ("spi", "clock polarity and phase", (int, 0, 3)),
    "spi_write": ("spi", "A GUESS: each chip's first byte in a write; None for its device number", _BYTE),
    "spi_read": (
        "spi",
        "A GUESS: each chip's first byte in a read; None for 0x80 + its device number",
        _BYTE,
    ),
    "spi_layout": (
        "spi",
        "A GUESS: what follows the first byte",
        ("register", "register,count", "count,register"),
    ),
    "spi_dummy": ("spi", "A GUESS: idle bytes before a read's data", (int, 0, 2)),
    "spi_broadcast": ("spi", "first byte of a write to all chips; None for no broadcast", _BYTE),
    "spi_read_hz": ("spi", "the clock at which MISO keeps up", (int, 50_000, 20_000_000)),
    "boot_ms": (None, "the longest wait for a chip after EN rises", (int, 1, 5000)),
    "eeprom_command": (None, "the value in E2CTRLSTA that saves a register", (int, 1, 7)),
    "eeprom_ms": (None, "the time that saving a register takes", (int, 1, 100)),
    "supply_codes": (None, "FBOSET or STRFB for no supply, FBO1, FBO2 and FBO3", (int, 0, 3)),
    "oscillator_base_mhz": (None, "the oscillator at code 0; each code adds 1 MHz", (int, 1, 50)),
    "istr_offset": ("pwm12", "current = full scale x (ISTR + this) / (the highest ISTR + this)", (int, 0, 1)),
    "short_delay_base_us": ("pwm12", "STRSCDLY at code 0; each code doubles it", (int, 1, 1000)),
    "quiet_calibration": ("pwm12", "INITPWM and ACAL100 for a calibration with no flash", (int, 0, 1)),
    "processed_gsc_max_hz": ("pwm12", "the limit of the multiplied GSC", (int, 1_000_000, 100_000_000)),
    "clock_outputs": ("pwm12", "a chip on its own oscillator drives PHI and GSC for the others", (bool,)),
    "pwm_mode_codes": ("choice of PWM mode", "PWMMODE for forward, center, reverse and inverse", (int, 0, 3)),
    "gsc_per_period": ("pwm8", "GSC cycles in a PWM period", (int, 256, 4096)),
    "hpscr_offset": ("pwm8", "GSC is divided by HPSCR + this", (int, 0, 1)),
}


def fill_in(board: "Options", _given: object) -> None:
    refuse_unknown(board.assume, ASSUMPTIONS, "an assumption that assume can set")
    board.assumed = with_overrides(board.assume)
    for name, value in board.assume.items():
        default, rule = ASSUMED[name], ASSUMPTIONS[name][2]
        if value is None and (default is None or name == "i2c_broadcast"):
            continue
        if isinstance(default, tuple) or name in ("spi_write", "spi_read"):
            lengths = (len(default),) if isinstance(default, tuple) else (board.chips,)
            check_each(f"assume[{name!r}]", value, lengths, rule)
        else:
            check(f"assume[{name!r}]", value, rule)
