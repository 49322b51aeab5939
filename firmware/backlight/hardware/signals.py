"""EN, the LED supply's enable, FLTB, and the PHI, GSC and PWM clocks."""

import machine
import micropython
from machine import PWM, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from .ledc import Ledc
    from .ports import Port

POWER_DOWN_MS = 2  # Assumed to be long enough for EN to reset the chips


class Signals:
    """Making one drives EN low and stops the clocks, whatever ran before.

    `pins` holds pin numbers, and `rates` the Hz of each clock that the MCU makes, both by option name.
    """

    def __init__(self, mcu: "Port", pins: "dict[str, int]", rates: "dict[str, int]") -> None:
        self._hard_irq = mcu.hard_irq
        self._pins = pins
        self._rates = rates
        self._clocks: dict[str, PWM | Ledc] = {}
        self._pwm_class: type[PWM | Ledc] = PWM
        if mcu.platform == "esp32":
            from . import ledc

            self._pwm_class = ledc.Ledc
        self._pwm_duty = 0
        self.en = Pin(pins["en"], Pin.OUT, value=0)
        self._supply = Pin(pins["supply_en"], Pin.OUT, value=0) if "supply_en" in pins else None
        self.fltb = Pin(pins["fltb"], Pin.IN, Pin.PULL_UP)
        self.fltb_fell = False
        for name in ("phi", "gsc", "pwm", "phi_sense"):
            if name in pins:
                Pin(pins[name], Pin.IN, Pin.PULL_DOWN)  # Unplugged, an input must not float.
        self.power_down()
        machine.freq(*mcu.cpu_hz)  # Before any bus or clock is built: their dividers depend on it.

    def power_down(self) -> None:
        """EN goes first, because a string that is on when its clock stops may stay on."""
        self.en(0)
        self.supply(False)
        while self._clocks:
            # Forgotten before it stops: after a Ctrl-C in between, ESP32 would refuse to stop it again.
            self._clocks.popitem()[1].deinit()
        for name in self._rates:
            Pin(self._pins[name], Pin.OUT, value=0)  # deinit() may leave the pin high.

    def wake_chips(self) -> None:
        """Raises EN. The clock pins only pull down, as a chip's EEPROM may make it drive them."""
        for name in self._rates:
            Pin(self._pins[name], Pin.IN, Pin.PULL_DOWN)
        self.en(1)

    def supply(self, on: bool) -> None:
        if self._supply:
            self._supply(on)

    def start_clocks(self) -> None:
        """Those that the MCU makes. The PWM pin starts low."""
        self._pwm_duty = 0
        for name in ("gsc", "phi", "pwm"):
            if name in self._rates:
                duty = 0 if name == "pwm" else 32768
                pin = Pin(self._pins[name], Pin.IN)
                self._clocks[name] = self._pwm_class(pin, freq=self._rates[name], duty_u16=duty)

    def set_pwm_duty(self, duty: int) -> None:
        """Sets the PWM pin, 0 to 65535, if it is running. Does not allocate."""
        if "pwm" in self._clocks and duty != self._pwm_duty:
            self._clocks["pwm"].duty_u16(duty)
            self._pwm_duty = duty

    def run_phi(self, running: bool) -> None:
        """Holds PHI low, or lets it go on. The strings must be off."""
        self._clocks["phi"].duty_u16(32768 if running else 0)

    def on_phi(self, handler: "Callable[[Pin], None] | None", rising: bool = True) -> None:
        """Calls the handler, as a soft interrupt, on the edge that starts the chips' PWM period."""
        pin = Pin(self._pins.get("phi_sense", self._pins["phi"]))
        pin.irq(handler, Pin.IRQ_RISING if rising else Pin.IRQ_FALLING)

    def watch_fltb(self, on: bool) -> None:
        # A hard handler cannot be lost from the soft queue, nor fill it. ESP32 refuses the keyword.
        hard = {"hard": True} if self._hard_irq else {}
        self.fltb.irq(self._note_fltb if on else None, Pin.IRQ_FALLING, **hard)

    @micropython.native
    def _note_fltb(self, _pin: Pin) -> None:
        self.fltb_fell = True
