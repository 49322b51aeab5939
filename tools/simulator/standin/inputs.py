"""What the outside world puts on the MCU's input pins: a main board's signals, buttons and knobs."""

from .heap import heap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .mcu import Mcu

_STEADY = 0.0  # As a frequency


class Inputs:
    """A main board begins with BL_ON high, and asks for full brightness."""

    def __init__(self, mcu: "Mcu") -> None:
        self._mcu, options = mcu, mcu.options
        self.waves: dict[int, tuple[float, float, int]] = {}  # By pin: duty or level, Hz, and a rise in ns
        self.spi_listeners: list[Any] = []  # The stand-in state machines
        self.duty_meters: list[Any] = []
        for name, level in (("bl_on", 1), ("bl_pwm", 0 if options.get("bl_pwm_invert") else 1), ("in_cs", 1)):
            if options.get(name) is not None:
                self.waves[options[name]] = (level, _STEADY, 0)

    def pin_of(self, option: str) -> int:
        if self._mcu.options.get(option) is None:
            raise ValueError(f"this board has no {option}")
        return int(self._mcu.options[option])

    def drive(self, number: int, value: float, hz: float = _STEADY) -> None:
        """A share of 3.3 V, or with `hz` a duty."""
        with heap:
            pad = self._mcu.pad(number)
            if not 0 <= value <= 1:
                raise ValueError(f"{value} is no level or duty: use 0 to 1")
            for machine in self.duty_meters:
                machine.rx_fifo()  # It takes in the periods up to now.
            self.waves[number] = (value, hz if 0 < value < 1 else _STEADY, self._mcu.cpu.now_ns)
            self._mcu.follow_input(pad)

    def level(self, number: int) -> int:
        value, hz, start_ns = self.waves[number]
        return int((self._mcu.cpu.now_ns - start_ns) * hz / 1e9 % 1 < value if hz else value > 0.5)

    def ns_until(self, number: int, level: int) -> int | None:
        """How long it is until the pin has this level, or None if it stays as it is."""
        if self.level(number) == level:
            return 0
        duty, hz, start_ns = self.waves[number]
        phase = (self._mcu.cpu.now_ns - start_ns) * hz / 1e9 % 1
        return int(((1 if level else duty) - phase) * 1e9 / hz) + 2 if hz else None

    def send_spi(self, data: bytes, stray_bits: int = 0) -> None:
        """One transfer from a TV's SoC. It takes no time."""
        with heap:
            cs = self.pin_of("in_cs")
            self.drive(cs, 0)
            for listener in self.spi_listeners:
                listener.hear(data, stray_bits)
            self.drive(cs, 1)
