"""What the ESP32 ports can do with their pins and clocks."""

_SOURCE_HZ = 80_000_000

# CPU clock, PWM bits, then pins: all, flash, console, strapping, input only, ADC1.
_VARIANTS = {
    "esp32": (
        240_000_000,
        16,
        [pin for pin in range(40) if pin not in (20, 24, 28, 29, 30, 31)],
        range(6, 12),
        (1, 3),
        (0, 2, 5, 12, 15),
        range(34, 40),
        range(32, 40),
    ),
    "esp32s3": (
        240_000_000,
        13,
        [pin for pin in range(49) if not 22 <= pin <= 25],
        range(26, 33),
        (19, 20, 43, 44),
        (0, 3, 45, 46),
        range(0),
        range(1, 11),
    ),
    "esp32c3": (
        160_000_000,
        13,
        list(range(22)),
        range(11, 18),
        (18, 19, 20, 21),
        (2, 8, 9),
        range(0),
        range(5),
    ),
}


class Esp32:
    platform = "esp32"
    min_version = (1, 26)
    timer_ids = (0, 1)
    hard_irq = False
    max_i2c_hz = 400_000  # Faster, some variants hold SDA for less than the parts' 300 ns.
    min_i2c_timeout_us = 20_000  # The driver waits in RTOS ticks of 10 ms, rounded down.
    spi_clock_can_change = False  # A change rebuilds the bus, so reads and writes share the slow clock.
    usb_byte_us = None  # Not measured
    transfer_us = 100  # CPU time of one bus call: an estimate, so start-up also times a real frame.

    def __init__(self, name: str) -> None:
        self._variant = _VARIANTS[name]
        self.cpu_hz: tuple[int, ...] = (self._variant[0],)
        self.console_bytes_per_s = 11_520 if name == "esp32" else None

    def pin_name(self, pin: int) -> str:
        return f"GPIO{pin}"

    def i2c_id(self, pin: int) -> int:
        return 0

    def spi_id(self, pin: int) -> int:
        return 1

    def uart_id(self, pin: int) -> int:
        return 1

    def spi_hz(self, limit_hz: int) -> int:
        """The fastest SPI clock that is not above the limit. The port would round to the nearest."""
        return _SOURCE_HZ // -(-_SOURCE_HZ // limit_hz)

    def pwm_hz(self, request_hz: int) -> float:
        """The frequency that machine.PWM really makes."""
        bits = self._bits(request_hz)
        step = request_hz << bits
        return (_SOURCE_HZ << 8) / (((_SOURCE_HZ << 8) + step // 2) // step << bits)

    def pwm_request_below(self, limit_hz: int) -> int:
        """What to ask for to get the highest frequency that is not above the limit (20 kHz and up)."""
        bits = self._bits(limit_hz)
        return (_SOURCE_HZ << 8) // (-(-(_SOURCE_HZ << 8) // (limit_hz << bits)) << bits)

    def _bits(self, hz: int) -> int:
        bits = self._variant[1]
        while hz << bits > _SOURCE_HZ:
            bits -= 1
        return bits

    def check_pins(self, pins: "dict[str, int]", outputs: "list[str]", clocks: "list[str]") -> None:
        _, _, present, flash, console, strapping, input_only, adc = self._variant
        avoid = list(flash) + list(console) + list(strapping) + list(input_only) + list(pins.values())
        for option, pin in pins.items():
            free = [other for other in (adc if option == "ntc" else present) if other not in avoid]
            if pin not in present:
                problem = "does not exist on this chip"
            elif pin in flash:
                problem = "belongs to the flash memory"
            elif pin in console:
                problem = "belongs to the console"
            elif pin in input_only and option in outputs:
                problem = "is input only"
            elif pin in strapping and option in ("en", "supply_en", "fltb", "sda", "scl"):
                problem = "is a strapping pin, whose level at reset decides how the chip boots"
            elif option == "ntc" and pin not in adc:
                problem = "is not on ADC1"
            else:
                continue
            raise ValueError(f"{option}=GPIO{pin} {problem}. Move it to a free pin: {free}.")
