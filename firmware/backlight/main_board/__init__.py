"""Follows the main board of a monitor or a TV: BL_ON, PWM dimming, and zones over SPI."""

from machine import Pin
from micropython import const

from ..dimming.brightness import NO_DIMMING

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..dimming.brightness import Brightness
    from ..link.pictures import Pictures
    from ..panel import Panel
    from . import duty_esp32, duty_rp2
    from .tv import TvInput

_STEADY_TICKS = const(2)  # BL_ON must be high at this many ticks in a row.


class MainBoard:
    """Only a board with one of these inputs has this. The pins' pulls make an unplugged input mean dark."""

    def __init__(self, panel: Panel, brightness: Brightness, pictures: Pictures) -> None:
        """Moves no pin: open() does."""
        self._board = panel.board
        self._guard = panel.guard
        self._brightness = brightness
        self._pictures = pictures
        self._is_open = False
        self._bl_on: Pin | None = None
        self._high_ticks = 0
        self._meter: duty_esp32.DutyMeter | duty_rp2.DutyMeter | None = None
        self.tv: TvInput | None = None

    def open(self) -> None:
        """Call it once the CPU has its clock. It stays open through a restart, so that no frame is lost."""
        board = self._board
        if self._is_open:
            return
        self.close()
        if board.bl_on is not None:
            self._bl_on = Pin(board.bl_on, Pin.IN, Pin.PULL_DOWN)
            self._high_ticks = _STEADY_TICKS * self._bl_on()
        if board.bl_pwm is not None:
            self._brightness.dim(0)  # Until the duty is known
            self._meter = self._make_meter(
                Pin(board.bl_pwm, Pin.IN, Pin.PULL_UP if board.bl_pwm_invert else Pin.PULL_DOWN)
            )
        if board.in_cs is not None:
            from .tv import TvInput

            self.tv = TvInput(self._guard, self._pictures)
        self._is_open = True

    def _make_meter(self, pin: Pin) -> duty_esp32.DutyMeter | duty_rp2.DutyMeter:
        if self._board.port == "rp2":
            from . import duty_rp2

            return duty_rp2.DutyMeter(pin)
        from . import duty_esp32

        return duty_esp32.DutyMeter(pin, int(self._board.bl_pwm_invert))

    def close(self) -> None:
        meter, tv = self._meter, self.tv
        self._meter = self.tv = None
        self._is_open = False
        if meter:
            meter.close()
        if tv:
            tv.receiver.close()

    def bl_on_is_low(self) -> bool:
        """Reads the pin now."""
        if self._bl_on and not self._bl_on():
            self._high_ticks = 0
            return True
        return False

    def wants_light(self) -> bool:
        return not self._bl_on or self._high_ticks == _STEADY_TICKS

    def tick(self) -> None:
        if not self.bl_on_is_low():
            self._high_ticks = min(self._high_ticks + 1, _STEADY_TICKS)
        if self._meter and self._meter.measure():
            self._follow_duty(self._meter.high, self._meter.period, self._meter.jitter)
        if self.tv:
            self.tv.take()

    def _follow_duty(self, high: int, period: int, jitter: int) -> None:
        """A change within the meter's jitter is ignored, so that a steady input gives steady light."""
        duty = NO_DIMMING * (period - high if self._board.bl_pwm_invert else high) // period
        if abs(duty - self._brightness.dimming) > (jitter and NO_DIMMING * jitter // period + 2):
            self._brightness.dim(duty)
