"""EN, the LED supply's enable, FLTB, and the PHI, GSC and PWM clocks."""

import sys

import machine
import micropython
from machine import PWM, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from ..config import Board

POWER_DOWN_MS = 2  # Assumed to be long enough for EN to reset the chips


class Signals:
    """Making one drives EN low and stops the clocks, whatever ran before."""

    def __init__(self, board: "Board") -> None:
        mcu = board.mcu
        if sys.platform != mcu.platform:
            raise ValueError(f"{board.name}: port={board.port!r}, but this is {sys.platform}. Correct port.")
        if "RP2350" in getattr(sys.implementation, "_machine", ""):
            raise ValueError("This is an RP2350, whose clocks and registers differ. Use an RP2040.")
        if sys.implementation.version[:2] < mcu.min_version:
            raise ValueError("This MicroPython is too old. Flash {}.{} or later.".format(*mcu.min_version))
        self._board = board
        self._clocks: dict[str, PWM] = {}
        self.en = Pin(board.en, Pin.OUT, value=0)
        self._supply = None if board.supply_en is None else Pin(board.supply_en, Pin.OUT, value=0)
        self.fltb = Pin(board.fltb, Pin.IN, Pin.PULL_UP)
        self.fltb_fell = False
        for option in ("phi", "gsc", "pwm", "phi_sense"):
            if getattr(board, option) is not None:
                Pin(getattr(board, option), Pin.IN, Pin.PULL_DOWN)  # Unplugged, an input must not float.
        self.power_down()
        machine.freq(*mcu.cpu_hz)  # Before any bus or clock is built: their dividers depend on it.

    def power_down(self) -> None:
        """EN goes first, because a string that is on when its clock stops may stay on."""
        self.en(0)
        self.supply(False)
        while self._clocks:
            clock = self._clocks.popitem()[1]  # First: after a Ctrl-C, ESP32 would refuse a stopped one.
            clock.duty_u16(0)
            clock.deinit()
        for option in self._board.driven_clocks:
            Pin(getattr(self._board, option), Pin.OUT, value=0)  # deinit() may leave the pin high.

    def wake_chips(self) -> None:
        """Raises EN. The clock pins only pull down, as a chip's EEPROM may make it drive them."""
        for option in self._board.driven_clocks:
            Pin(getattr(self._board, option), Pin.IN, Pin.PULL_DOWN)
        self.en(1)

    def supply(self, on: bool) -> None:
        if self._supply:
            self._supply(on)

    def start_clocks(self) -> None:
        """Those that the MCU makes. The PWM pin starts low."""
        board = self._board
        if board.sync == "mcu":
            self._start_clock("gsc", board.plan.gsc_setting)
            self._start_clock("phi", board.plan.phi_setting)
        if board.pwm is not None:
            self._start_clock("pwm", board.pwm_hz if board.sync == "pwm" else board.gate_hz, 0)

    def _start_clock(self, option: str, hz: int, duty: int = 32768) -> None:
        clock = self._clocks[option] = PWM(Pin(getattr(self._board, option), Pin.IN), freq=hz, duty_u16=duty)
        clock.duty_u16(duty)  # Some ESP32 builds ignore the constructor's duty.

    def set_pwm_duty(self, duty: int) -> None:
        """Sets the PWM pin, 0 to 65535, if it is running. Does not allocate."""
        if "pwm" in self._clocks:
            self._clocks["pwm"].duty_u16(duty)

    def on_phi(self, handler: "Callable[[Pin], None] | None") -> None:
        """Calls the handler, as a soft interrupt, on the edge that starts the chips' PWM period."""
        board = self._board
        edge = Pin.IRQ_RISING if board.phi_edge == "rising" else Pin.IRQ_FALLING
        Pin(board.phi if board.phi_sense is None else board.phi_sense).irq(handler, edge)

    def watch_fltb(self, on: bool) -> None:
        # A hard handler cannot be lost from the soft queue, nor fill it. ESP32 refuses the keyword.
        hard = {"hard": True} if self._board.mcu.hard_irq else {}
        self.fltb.irq(self._note_fltb if on else None, Pin.IRQ_FALLING, **hard)

    @micropython.native
    def _note_fltb(self, _pin: Pin) -> None:
        self.fltb_fell = True
