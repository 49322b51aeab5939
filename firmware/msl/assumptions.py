"""What the datasheet briefs leave out. Every value here is ASSUMED, and `assume` can override it.

docs/assumptions.md gives the basis of each, and how to check it on the bench.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

ASSUMED: "dict[str, Any]" = {
    "i2c_broadcast": (0x00, 0x42),  # The address and the prefix of a write to all chips
    "spi_mode": 1,
    "spi_write": None,  # A GUESS. Each chip's first byte in a write; None means its address.
    "spi_read": None,  # A GUESS. Each chip's first byte in a read; None means 0x80 + its address.
    "spi_layout": "register",  # A GUESS. What follows that first byte
    "spi_dummy": 0,  # A GUESS. Idle bytes before a read's data
    "spi_broadcast": None,  # The first byte of a write to all chips
    "spi_read_hz": 4_000_000,  # The clock at which MISO keeps up
    "boot_ms": 200,  # The longest wait for a chip after EN rises
    "eeprom_command": 0x03,  # The value in E2CTRLSTA that saves a register
    "eeprom_ms": 5,
    "supply_codes": (0, 1, 2, 3),  # FBOSET or STRFB for no supply, FBO1, FBO2 and FBO3
    "oscillator_base_mhz": 16,  # At code 0. Each code adds 1 MHz.
    # The 12-bit parts
    "istr_offset": 1,  # current = full scale x (ISTR + this) / (the highest ISTR + this)
    "short_delay_base_us": 8,  # At STRSCDLY 0. Each code doubles it.
    "quiet_calibration": (1, 0),  # INITPWM and ACAL100 for a calibration at the set PWM, with no flash
    "processed_gsc_max_hz": 10_000_000,
    "clock_outputs": True,  # A chip on its own oscillator drives PHI and GSC for the others.
    "pwm_mode_codes": (0, 1, 2, 3),  # PWMMODE for forward, center, reverse and inverse
    # The MSL3162
    "gsc_per_period": 1024,
    "hpscr_offset": 1,  # GSC is divided by HPSCR + this.
}


def with_overrides(assume: "dict[str, Any] | None") -> "dict[str, Any]":
    if not assume:
        return ASSUMED
    assumed = dict(ASSUMED)
    for name, value in assume.items():
        if name not in assumed:
            raise ValueError(f"{name} is not an assumption. Use one of: {', '.join(sorted(assumed))}.")
        assumed[name] = value
    return assumed
