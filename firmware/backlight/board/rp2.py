"""The facts of the RP2040, and of a Pico 2's RP2350. The host uses them too."""

_PWM_TOP = 65534


class Rp2:
    port = platform = "rp2"
    min_version = (1, 25)
    stack_bytes = 7900
    timer_ids = (-1, -1)
    # Of PIO 0. Users' own programs tend to take the first ones.
    duty_machine = 2
    zones_machine = 3
    min_i2c_timeout_us = 0
    max_i2c_hz = 999_000  # From 1 MHz up, the SDA hold time drops below the parts' 300 ns.
    spi_clock_can_change = True
    console_bytes_per_s: "int | None" = None

    def __init__(self, cpu_mhz: int) -> None:
        self.cpu_hz = cpu_mhz * 1_000_000

    def pin_name(self, pin: int) -> str:
        return f"GP{pin}"

    def counter_pins(self, pin: int) -> "list[int]":
        """The pins that share a PWM counter, and so a frequency, with this one."""
        return [other for other in range(30) if other >> 1 & 7 == pin >> 1 & 7]

    def i2c_id(self, pin: int) -> int:
        return pin >> 1 & 1

    def spi_id(self, pin: int) -> int:
        return pin >> 3 & 1

    def uart_id(self, pin: int) -> int:
        return (pin + 4) >> 3 & 1

    def spi_hz(self, limit_hz: int) -> int:
        """The fastest SPI clock within the limit. It is rounded up, so that asking for it gives it."""
        return -(-self.cpu_hz // (2 * -(-self.cpu_hz // (2 * limit_hz))))

    def pwm_hz(self, request_hz: int) -> float:
        """The frequency that machine.PWM really makes."""
        period = (self.cpu_hz + request_hz // 2) // request_hz
        if period < _PWM_TOP:
            return self.cpu_hz / period
        sixteenths = -(-16 * self.cpu_hz // (_PWM_TOP * request_hz))
        step = sixteenths * request_hz
        return 16 * self.cpu_hz / (sixteenths * ((16 * self.cpu_hz + step // 2) // step))

    def pwm_request_below(self, limit_hz: int) -> int:
        """What to ask for to get the highest frequency within the limit, which is 20 kHz or more."""
        return self.cpu_hz // -(-self.cpu_hz // limit_hz)
