"""What the running firmware must know of the rp2 port. config/rp2_rules.py has the rest."""

# 120 MHz divides to an exact 20 MHz SPI clock; the default clocks give 12 MHz.
CLOCK_HZ = 120_000_000


class Rp2:
    platform = "rp2"
    min_version = (1, 25)
    cpu_hz: "tuple[int, ...]" = (CLOCK_HZ, CLOCK_HZ)
    timer_ids = (-1, -1)
    hard_irq = True
    min_i2c_timeout_us = 0
    console_bytes_per_s: "int | None" = None
    usb_byte_us: "float | None" = 11.5  # CPU time: MicroPython moves console input a byte at a time.
    transfer_us = 25  # CPU time of one bus call

    def pin_name(self, pin: int) -> str:
        return f"GP{pin}"

    def i2c_id(self, pin: int) -> int:
        return pin >> 1 & 1

    def spi_id(self, pin: int) -> int:
        return pin >> 3 & 1

    def uart_id(self, pin: int) -> int:
        return (pin + 4) >> 3 & 1
