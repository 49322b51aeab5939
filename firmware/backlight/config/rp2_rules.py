"""What the rp2 port can do with its pins and clocks."""

from ..hardware.rp2 import CLOCK_HZ, Rp2

BORROWED = True

_MAX_TOP = 65534
_HEADER = list(range(23)) + [26, 27, 28]  # Other boards bring out more, so those are accepted.

# The pins of one peripheral: (option, modulus, remainder) for each.
_I2C = (("sda", 2, 0), ("scl", 2, 1))
_SPI = (("sck", 4, 2), ("mosi", 4, 3), ("miso", 4, 0))
_UART = (("uart_rx", 4, 1), ("uart_tx", 4, 0))


class Rp2Rules(Rp2):
    """They hold for the RP2040 and for the RP2350 of a Pico 2."""

    max_i2c_hz = 999_000  # From 1 MHz up, the SDA hold time drops below the parts' 300 ns.
    spi_clock_can_change = True

    def spi_hz(self, limit_hz: int) -> int:
        """The fastest SPI clock that is not above the limit, rounded up so that asking for it gives it."""
        return -(-CLOCK_HZ // (2 * -(-CLOCK_HZ // (2 * limit_hz))))

    def pwm_hz(self, request_hz: int) -> float:
        """The frequency that machine.PWM really makes."""
        period = (CLOCK_HZ + request_hz // 2) // request_hz
        if period < _MAX_TOP:
            return CLOCK_HZ / period
        sixteenths = -(-16 * CLOCK_HZ // (_MAX_TOP * request_hz))
        step = sixteenths * request_hz
        return 16 * CLOCK_HZ / (sixteenths * ((16 * CLOCK_HZ + step // 2) // step))

    def pwm_request_below(self, limit_hz: int) -> int:
        """What to ask for to get the highest frequency that is not above the limit (20 kHz and up)."""
        return CLOCK_HZ // -(-CLOCK_HZ // limit_hz)

    def check_pins(self, pins: "dict[str, int]", outputs: "list[str]", clocks: "list[str]") -> None:
        """Raises ValueError for a pin that cannot do its job, and offers others on a Pico's header."""
        for option, pin in pins.items():
            if pin > 29:
                raise ValueError(
                    f"{option}={pin} is past GP29. Of 0 to 29, a Pico's header has 0 to 22 and 26 to 28."
                )
        if not 26 <= pins.get("ntc", 26) <= 29:
            raise ValueError(f"ntc=GP{pins['ntc']} has no ADC. Use GP26, GP27 or GP28.")
        for group, unit in ((_I2C, self.i2c_id), (_SPI, self.spi_id), (_UART, self.uart_id)):
            leader = group[0][0]
            for option, modulus, remainder in group:
                if option not in pins:
                    continue
                legal = list(range(remainder, 30, modulus))
                if option != leader:
                    legal = [pin for pin in legal if unit(pin) == unit(pins[leader])]
                if pins[option] not in legal:
                    beside = "" if option == leader else f" beside {leader}=GP{pins[leader]}"
                    offered = [pin for pin in legal if pin in _HEADER]
                    raise ValueError(
                        f"{option}=GP{pins[option]} cannot do that job{beside}. Use one of {offered}."
                    )
        _check_slices(pins, clocks)


def _check_slices(pins: "dict[str, int]", clocks: "list[str]") -> None:
    slices: dict[int, str] = {}
    for option in clocks:
        number = pins[option] >> 1 & 7
        other = slices.setdefault(number, option)
        if other != option:
            taken = [pins[name] >> 1 & 7 for name in clocks]
            free = [pin for pin in _HEADER if pin >> 1 & 7 not in taken and pin not in pins.values()]
            following = min(free, key=lambda pin: (pin - pins[option]) % 30)
            raise ValueError(
                f"{option}=GP{pins[option]} shares PWM slice {number} with {other}=GP{pins[other]}, "
                "so they cannot have different frequencies. "
                f"Move one of them, for example {option} to GP{following}."
            )
