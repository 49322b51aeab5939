"""The facts of the classic ESP32, the S3 and the C3. rp2.py says what the methods do."""

_SOURCE_HZ = 80_000_000


class Esp32:
    platform = "esp32"
    min_version = (1, 26)
    stack_bytes = 15_000
    timer_ids = (0, 1)
    min_i2c_timeout_us = 20_000  # The driver waits in RTOS ticks of 10 ms, rounded down.
    max_i2c_hz = 400_000  # At a faster clock, some variants hold SDA for less than the parts' 300 ns.
    spi_clock_can_change = False  # A change rebuilds the bus, so reads and writes share the slow clock.

    def __init__(self, port: str) -> None:
        self.port = port
        self.cpu_hz = 160_000_000 if port == "esp32c3" else 240_000_000
        self.console_bytes_per_s = 11_520 if port == "esp32" else None

    def pin_name(self, pin: int) -> str:
        return f"GPIO{pin}"

    def counter_pins(self, pin: int) -> "list[int]":
        return [pin]

    def i2c_id(self, pin: int) -> int:
        return 0

    def spi_id(self, pin: int) -> int:
        return 1

    def uart_id(self, pin: int) -> int:
        return 1

    def spi_hz(self, limit_hz: int) -> int:
        # The port would round to the nearest clock, which can be above the limit.
        return _SOURCE_HZ // -(-_SOURCE_HZ // limit_hz)

    def pwm_hz(self, request_hz: int) -> float:
        # ESP-IDF rounds the period before it picks the resolution, unless that needs a divider below 1.
        bits = self._pwm_bits((_SOURCE_HZ + request_hz // 2) // request_hz)
        if _divider_256ths(request_hz, bits) < 256:
            bits = self._pwm_bits(_SOURCE_HZ // request_hz)
        return (_SOURCE_HZ << 8) / (_divider_256ths(request_hz, bits) << bits)

    def pwm_request_below(self, limit_hz: int) -> int:
        bits = self._pwm_bits(_SOURCE_HZ // limit_hz)
        return (_SOURCE_HZ << 8) // (-(-(_SOURCE_HZ << 8) // (limit_hz << bits)) << bits)

    def _pwm_bits(self, period: int) -> int:
        """The resolution of a period of this many source clocks."""
        bits = 16 if self.port == "esp32" else 13
        while 1 << bits > period:
            bits -= 1
        return bits


def _divider_256ths(hz: int, bits: int) -> int:
    return ((_SOURCE_HZ << 8) + (hz << bits) // 2) // (hz << bits)
