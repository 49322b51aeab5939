"""EN with its watchdog, the LED supply's enable, FLTB, and the PHI, GSC and PWM clocks."""

import time

import machine
from machine import PWM, Pin
from micropython import const

from . import is_rp2350, require
from .watchdog import Watchdog

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

    from . import Mcu
    from .pwm_esp32 import Esp32Pwm

_POWER_DOWN_MS = const(2)  # Assumed to be long enough for EN to reset the chips
_HALF_DUTY = const(32768)
_RP2040_USUAL_MAX_HZ = const(133_000_000)
_VREG = const(0x40064000)
_VSEL_1_15_V = const(12)


def _raise_core_voltage() -> None:
    """An RP2040 is rated for 200 MHz at 1.15 V."""
    machine.mem32[_VREG] = machine.mem32[_VREG] & ~0xF0 | _VSEL_1_15_V << 4
    time.sleep_ms(1)  # For the regulator to settle


class Pins:
    """`numbers` holds the pins by their options' names. `clocks` names those that the MCU drives."""

    def __init__(self, mcu: Mcu, numbers: dict[str, int], clocks: list[str]) -> None:
        """Moves no pin: claim() does."""
        self._mcu = mcu
        self._numbers = numbers
        self._clocks = clocks
        self._pwm_class: type[PWM | Esp32Pwm] = PWM
        if mcu.platform == "esp32":
            from . import pwm_esp32

            self._pwm_class = pwm_esp32.Esp32Pwm
        self.watchdog = Watchdog()
        self._running: dict[str, PWM | Esp32Pwm] = {}
        self._asked_hz: dict[str, int] = {}
        self._made_hz: dict[str, int] = {}  # As the port rounds them
        self._pwm_duty = 0

    def claim(self) -> None:
        """Drives EN low and stops the clocks, whatever ran before."""
        mcu, numbers = self._mcu, self._numbers
        require(mcu)
        self.en = Pin(numbers["en"], Pin.OUT, value=0)
        self._supply = Pin(numbers["supply_en"], Pin.OUT, value=0) if "supply_en" in numbers else None
        self.fltb = Pin(numbers["fltb"], Pin.IN, Pin.PULL_UP)
        self._clock_pins: dict[str, Pin] = {  # An unplugged input must not float.
            name: Pin(numbers[name], Pin.IN, Pin.PULL_DOWN)
            for name in ("phi", "gsc", "pwm", "phi_sense")
            if name in numbers
        }
        self.power_down()
        # This comes before any bus or clock is set up, because their dividers depend on it.
        if mcu.platform == "rp2":
            if mcu.cpu_hz > _RP2040_USUAL_MAX_HZ and not is_rp2350():
                _raise_core_voltage()
            machine.freq(mcu.cpu_hz, mcu.cpu_hz)  # type: ignore[call-overload, unused-ignore]
        else:
            machine.freq(mcu.cpu_hz)

    def power_down(self) -> None:
        """EN goes first, because a string that is on when its clock stops may stay on."""
        self.en(0)
        self.supply(False)
        for name in self._clocks:
            clock = self._running.pop(name, None)  # First, because an ESP32 raises if a PWM is stopped twice.
            if clock:
                clock.deinit()
            self._clock_pins[name].init(Pin.OUT, value=0)  # deinit() may leave the pin high.
        self.watchdog.stand_down()

    def reset_chips(self) -> None:
        self.power_down()
        time.sleep_ms(_POWER_DOWN_MS)

    def wake_chips(self) -> None:
        """Raises EN. The clock pins only pull down, because a chip's EEPROM may make the chip drive them."""
        for name in self._clocks:
            self._clock_pins[name].init(Pin.IN, Pin.PULL_DOWN)
        self.watchdog.arm()
        self.en(1)

    def supply(self, on: bool) -> None:
        if self._supply:
            self._supply(on)

    def start_clocks(self, phi_hz: int, gsc_hz: int, pwm_hz: int) -> None:
        """Starts those that the MCU drives. The PWM pin starts low."""
        self._pwm_duty = 0
        for name, hz, duty in (("gsc", gsc_hz, _HALF_DUTY), ("phi", phi_hz, _HALF_DUTY), ("pwm", pwm_hz, 0)):
            if name in self._clocks:
                pin = Pin(self._numbers[name], Pin.IN)
                self._running[name] = self._pwm_class(pin, freq=hz, duty_u16=duty)
                self._asked_hz[name], self._made_hz[name] = hz, self._running[name].freq()

    def restart_clocks(self) -> None:
        """Undoes what a program has done to their counters. The strings must be off."""
        for name in self._running:
            duty = self._pwm_duty if name == "pwm" else _HALF_DUTY
            self._running[name].init(freq=self._asked_hz[name], duty_u16=duty)
            self._made_hz[name] = self._running[name].freq()

    def moved_clock(self) -> str:
        """Says which clock no longer has its rate, if any. Timing PHI would not show a changed GSC."""
        for name in self._running:
            if self._running[name].freq() != self._made_hz[name]:
                return self._describe_counter(name)
        return ""

    def _describe_counter(self, name: str) -> str:
        pins = ", ".join(self._mcu.pin_name(pin) for pin in self._mcu.counter_pins(self._numbers[name]))
        return f"A program has changed the rate of {name.upper()}. Make no PWM on {pins}."

    def set_pwm_duty(self, duty: int) -> None:
        """Sets the PWM pin, 0 to 65535, if it is running."""
        if "pwm" in self._running and duty != self._pwm_duty:
            self._running["pwm"].duty_u16(duty)
            self._pwm_duty = duty

    def run_phi(self, running: bool) -> None:
        """Holds PHI low, or lets it go on. The strings must be off."""
        self._running["phi"].duty_u16(_HALF_DUTY if running else 0)

    def on_phi(self, handler: Callable[[Pin], None] | None, rising: bool = True) -> None:
        """Calls the handler at each edge, as a soft interrupt."""
        pin = self._clock_pins.get("phi_sense") or self._clock_pins.get("phi")
        if pin:
            pin.irq(handler, Pin.IRQ_RISING if rising else Pin.IRQ_FALLING)
