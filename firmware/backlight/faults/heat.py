"""Dims the panel as it heats up, and says when to cut the power."""

import math
from array import array

from machine import ADC, Pin
from micropython import const

from ..board.callbacks import ticks
from ..dimming.brightness import NO_DERATING

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Board
    from ..dimming.brightness import Brightness
    from ..panel import Panel

_READ_MS = const(240)
_HYSTERESIS_TENTHS = const(100)
_LOWEST = NO_DERATING // 4  # The derating just below the cut-off
_SLEW = const(8)  # In one tick. The whole range takes two seconds.

_COLDEST_C = const(-30)
_HOTTEST_C = const(150)
_STEP_C = const(5)
_SAMPLES = const(4)
_SATURATED = const(65000)  # An open sensor, which read_uv() would give as a cold one


class Heat:
    """`tenths_c` is None while the sensor is broken, which counts as too hot."""

    def __init__(self, panel: Panel, brightness: Brightness) -> None:
        self._panel = panel
        self._board = panel.board
        self._brightness = brightness
        self._log = panel.log
        self.too_hot = False
        self.tenths_c: int | None = None
        self._ticks = 0
        self._goal = NO_DERATING

    def begin(self) -> None:
        """At a start, the derating applies at once."""
        self._sensor = Sensor(self._board)
        self._measure()
        self._brightness.derate(self._goal)

    def tick(self) -> None:
        self._ticks = (self._ticks + 1) % ticks(_READ_MS)
        if not self._ticks:
            self._measure()
        derating = self._brightness.derating
        if derating != self._goal:
            self._brightness.derate(min(max(self._goal, derating - _SLEW), derating + _SLEW))

    def _measure(self) -> None:
        self.tenths_c = tenths = self._sensor.tenths_c()
        start, cutoff = 10 * self._board.derate_c, 10 * self._board.cutoff_c
        if tenths is None or tenths >= cutoff:
            self._cut_off(tenths)
            return
        self._goal = NO_DERATING - (NO_DERATING - _LOWEST) * max(tenths - start, 0) // (cutoff - start)
        if self._board.chip_derating:
            self._tell_chips(max(tenths // 10, 0))
        if self.too_hot and tenths <= cutoff - _HYSTERESIS_TENTHS:
            self.too_hot = False
            self._log.add("too hot", "recovered", f"{tenths // 10} C")

    def _cut_off(self, tenths: int | None) -> None:
        self._goal = _LOWEST
        if not self.too_hot:
            self.too_hot = True
            if tenths is None:
                self._log.add("temperature sensor broken", "EN low")
            else:
                self._log.add("too hot", "EN low", f"{tenths // 10} C")

    def _tell_chips(self, celsius: int) -> None:
        """For the MSL3162's own derating. The read-back writes it in passing."""
        if celsius != self._panel.chips[-1].get("SYSTEMP"):
            for chip in self._panel.chips:
                chip.set("SYSTEMP", celsius)


class Sensor:
    """The `temperature` function, or an NTC from an ADC pin to ground with a resistor to 3.3 V."""

    def __init__(self, board: Board) -> None:
        self._function, self._cutoff_c = board.temperature, board.cutoff_c
        if board.ntc is None:
            return
        self._adc = ADC(Pin(board.ntc))
        self._in_volts = board.port != "rp2"  # An ESP32's raw reading is no fraction of 3.3 V.
        if self._in_volts:
            self._adc.atten(ADC.ATTN_11DB)
        self._readings = array("H")  # A table, because floats allocate and this is read while frames run
        for celsius in range(_COLDEST_C, _HOTTEST_C + 1, _STEP_C):
            ohm = board.ntc_ohm * math.exp(board.ntc_beta * (1 / (celsius + 273.15) - 1 / 298.15))
            self._readings.append(int(65535 * ohm / (ohm + board.ntc_series_ohm)))

    def tenths_c(self) -> int | None:
        """None for a broken sensor."""
        if not self._function:
            return self._read_ntc()
        try:
            celsius = self._function()
            return int(10 * celsius) if -60 <= celsius <= 250 else None
        except Exception:
            return None

    def _read_adc(self) -> int:
        raw = self._adc.read_u16()
        if self._in_volts and raw < _SATURATED:
            return int(self._adc.read_uv()) * 20 // 1007  # type: ignore[attr-defined, unused-ignore]
        return raw

    def _read_ntc(self) -> int | None:
        """None for a reading beyond the table, which means an open or shorted sensor."""
        reading = 0
        for _ in range(_SAMPLES):
            reading += self._read_adc() // _SAMPLES
        for step in range(len(self._readings) - 1):
            colder, hotter = self._readings[step], self._readings[step + 1]
            if colder >= reading > hotter:
                between = 10 * _STEP_C * (colder - reading) // (colder - hotter)
                return 10 * (_COLDEST_C + _STEP_C * step) + between
        return None

    def require_cool(self) -> None:
        """For commissioning, which lights strings without the interlock. Raises ValueError."""
        tenths = self.tenths_c()
        if tenths is None:
            raise ValueError("The temperature sensor is broken, so no string may light. Check its wires.")
        if tenths >= 10 * self._cutoff_c:
            raise ValueError(
                f"It is {tenths // 10} C, and cutoff_c={self._cutoff_c}. Let the panel cool first."
            )
