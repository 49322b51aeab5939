"""What the running firmware must know of the ESP32 ports. config/esp32_rules.py has the rest."""


class Esp32:
    platform = "esp32"
    min_version = (1, 26)
    timer_ids = (0, 1)
    hard_irq = False
    min_i2c_timeout_us = 20_000  # The driver waits in RTOS ticks of 10 ms, rounded down.
    usb_byte_us = None  # Not measured
    transfer_us = 100  # CPU time of one bus call: an estimate, so start-up also times a real frame.

    def __init__(self, name: str) -> None:
        self.cpu_hz: tuple[int, ...] = (160_000_000 if name == "esp32c3" else 240_000_000,)
        self.console_bytes_per_s = 11_520 if name == "esp32" else None

    def pin_name(self, pin: int) -> str:
        return f"GPIO{pin}"

    def i2c_id(self, pin: int) -> int:
        return 0

    def spi_id(self, pin: int) -> int:
        return 1

    def uart_id(self, pin: int) -> int:
        return 1
