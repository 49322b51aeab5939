"""What the ESP32 ports can do with their pins and clocks."""

BORROWED = True

_SOURCE_HZ = 80_000_000

# PWM bits, then pins: all, flash, console, strapping, input only, ADC1.
_VARIANTS = {
    "esp32": (
        16,
        [pin for pin in range(40) if pin not in (20, 24, 28, 29, 30, 31)],
        range(6, 12),
        (1, 3),
        (0, 2, 5, 12, 15),
        range(34, 40),
        range(32, 40),
    ),
    "esp32s3": (
        13,
        [pin for pin in range(49) if not 22 <= pin <= 25],
        range(26, 33),
        (19, 20, 43, 44),
        (0, 3, 45, 46),
        range(0),
        range(1, 11),
    ),
    "esp32c3": (
        13,
        list(range(22)),
        range(11, 18),
        (18, 19, 20, 21),
        (2, 8, 9),
        range(0),
        range(5),
    ),
}


def _divider(hz: int, bits: int) -> int:
    """The LEDC timer's divider, in 256ths."""
    return ((_SOURCE_HZ << 8) + (hz << bits) // 2) // (hz << bits)


class Esp32Rules:
    """For one of the variants above."""

    max_i2c_hz = 400_000  # Faster, some variants hold SDA for less than the parts' 300 ns.
    spi_clock_can_change = False  # A change rebuilds the bus, so reads and writes share the slow clock.

    def __init__(self, name: str) -> None:
        self._variant = _VARIANTS[name]

    def spi_hz(self, limit_hz: int) -> int:
        """The fastest SPI clock that is not above the limit. The port would round to the nearest."""
        return _SOURCE_HZ // -(-_SOURCE_HZ // limit_hz)

    def pwm_hz(self, request_hz: int) -> float:
        """The frequency that machine.PWM really makes."""
        # ESP-IDF rounds the period before it picks the resolution, unless that needs a divider below 1.
        bits = self._bits((_SOURCE_HZ + request_hz // 2) // request_hz)
        if _divider(request_hz, bits) < 256:
            bits = self._bits(_SOURCE_HZ // request_hz)
        return (_SOURCE_HZ << 8) / (_divider(request_hz, bits) << bits)

    def pwm_request_below(self, limit_hz: int) -> int:
        """What to ask for to get the highest frequency that is not above the limit (20 kHz and up)."""
        bits = self._bits(_SOURCE_HZ // limit_hz)
        return (_SOURCE_HZ << 8) // (-(-(_SOURCE_HZ << 8) // (limit_hz << bits)) << bits)

    def _bits(self, period: int) -> int:
        """The resolution of a period of this many source clocks."""
        bits = self._variant[0]
        while 1 << bits > period:
            bits -= 1
        return bits

    def check_pins(self, pins: "dict[str, int]", outputs: "list[str]", clocks: "list[str]") -> None:
        """Raises ValueError for a pin that cannot do its job, and offers free ones."""
        _, present, flash, console, strapping, input_only, adc = self._variant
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
