"""EN, the LED supply's enable, FLTB, and the PHI, GSC and PWM clocks."""

import time

import machine
import micropython
from machine import PWM, Pin
from micropython import const

from . import is_rp2350, require

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable

    from . import Mcu
    from .pwm_esp32 import Esp32Pwm

POWER_DOWN_MS = const(2)  # Assumed to be long enough for EN to reset the chips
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
        self._running: dict[str, PWM | Esp32Pwm] = {}
        self._pwm_duty = 0
        self._claimed = False
        self.fltb_fell = False  # The interrupt sets this, and the fault handler clears it.

    def claim(self) -> None:
        """Drives EN low and stops the clocks, whatever ran before."""
        mcu, numbers = self._mcu, self._numbers
        require(mcu)
        self.en = Pin(numbers["en"], Pin.OUT, value=0)
        self._supply = Pin(numbers["supply_en"], Pin.OUT, value=0) if "supply_en" in numbers else None
        self.fltb = Pin(numbers["fltb"], Pin.IN, Pin.PULL_UP)
        for name in ("phi", "gsc", "pwm", "phi_sense"):
            if name in numbers:
                Pin(numbers[name], Pin.IN, Pin.PULL_DOWN)  # An unplugged input must not float.
        self._claimed = True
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
        if not self._claimed:
            return
        self.en(0)
        self.supply(False)
        self._on_fltb(None)
        while self._running:
            # It is removed before it is stopped: an ESP32 raises if a PWM is stopped twice.
            self._running.popitem()[1].deinit()
        for name in self._clocks:
            Pin(self._numbers[name], Pin.OUT, value=0)  # deinit() may leave the pin high.

    def wake_chips(self) -> None:
        """Raises EN. The clock pins only pull down, because a chip's EEPROM may make the chip drive them."""
        for name in self._clocks:
            Pin(self._numbers[name], Pin.IN, Pin.PULL_DOWN)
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
        number = self._numbers.get("phi_sense", self._numbers.get("phi"))
        if self._claimed and number is not None:
            Pin(number).irq(handler, Pin.IRQ_RISING if rising else Pin.IRQ_FALLING)

    def watch_fltb(self) -> None:
        self._on_fltb(self._note_fltb)

    def _on_fltb(self, handler: Callable[[Pin], None] | None) -> None:
        # A hard handler cannot be lost from the queue of soft callbacks, nor fill it. An ESP32 has none.
        hard = {"hard": True} if self._mcu.platform == "rp2" else {}
        self.fltb.irq(handler, Pin.IRQ_FALLING, **hard)

    @micropython.native
    def _note_fltb(self, _pin: Pin) -> None:
        self.fltb_fell = True
