"""What the briefs leave out. Every value here is ASSUMED; a board file overrides one in `assume`.

docs/assumptions.md gives the basis of each, and how to check it on the bench.
"""

# name: (assumed value, the bus, family or feature that uses it, meaning)
ASSUMPTIONS = {
    "i2c_broadcast": ((0x00, 0x42), "i2c", "address and prefix of a write to all chips; None for no broadcast"),
    "spi_mode": (1, "spi", "clock polarity and phase"),
    "spi_write": (None, "spi", "A GUESS: each chip's first byte in a write; None for its device number"),
    "spi_read": (None, "spi", "A GUESS: each chip's first byte in a read; None for 0x80 + its device number"),
    "spi_layout": ("register", "spi", "A GUESS: what follows the first byte"),
    "spi_dummy": (0, "spi", "A GUESS: idle bytes before a read's data"),
    "spi_broadcast": (None, "spi", "first byte of a write to all chips; None for no broadcast"),
    "spi_read_hz": (4_000_000, "spi", "the clock at which MISO keeps up"),
    "boot_ms": (200, None, "the longest wait for a chip after EN rises"),
    "eeprom_command": (0x03, None, "the value in E2CTRLSTA that saves a register"),
    "eeprom_ms": (5, None, "the time that saving a register takes"),
    "supply_codes": ((0, 1, 2, 3), None, "FBOSET or STRFB for no supply, FBO1, FBO2 and FBO3"),
    "oscillator_base_mhz": (16, None, "the oscillator at code 0; each code adds 1 MHz"),
    "istr_offset": (1, "pwm12", "current = full scale x (ISTR + this) / (the highest ISTR + this)"),
    "short_delay_base_us": (8, "pwm12", "STRSCDLY at code 0; each code doubles it"),
    "processed_gsc_max_hz": (10_000_000, "pwm12", "the limit of the multiplied GSC"),
    "clock_outputs": (True, "pwm12", "a chip on its own oscillator drives PHI and GSC for the others"),
    "pwm_mode_codes": ((0, 1, 2, 3), "choice of PWM mode", "PWMMODE for forward, center, reverse and inverse"),
    "gsc_per_period": (1024, "pwm8", "GSC cycles in a PWM period"),
    "hpscr_offset": (1, "pwm8", "GSC is divided by HPSCR + this"),
}
