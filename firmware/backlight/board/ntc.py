"""An NTC from an ADC pin to ground, with a series resistor to 3.3 V."""

import math
from array import array

from machine import ADC, Pin
from micropython import const

_COLDEST_C = const(-30)
_HOTTEST_C = const(150)
_STEP_C = const(5)
_SAMPLES = const(4)
_SATURATED = const(65000)  # An open sensor, which read_uv() would give as a cold one


class Ntc:
    def __init__(self, pin: int, ohm_at_25_c: float, beta: float, series_ohm: float, in_volts: bool) -> None:
        self._adc = ADC(Pin(pin))
        self._in_volts = in_volts  # For an ESP32, whose raw reading is no fraction of 3.3 V.
        if self._in_volts:
            self._adc.atten(ADC.ATTN_11DB)
        # A table, because floats allocate and this is read while frames run.
        self._readings = array("H")
        for celsius in range(_COLDEST_C, _HOTTEST_C + 1, _STEP_C):
            ohm = ohm_at_25_c * math.exp(beta * (1 / (celsius + 273.15) - 1 / 298.15))
            self._readings.append(int(65535 * ohm / (ohm + series_ohm)))

    def _read(self) -> int:
        raw = self._adc.read_u16()
        if self._in_volts and raw < _SATURATED:
            return int(self._adc.read_uv()) * 20 // 1007  # type: ignore[attr-defined, unused-ignore]
        return raw

    def tenths_c(self) -> int | None:
        """None for a reading beyond the table, which means an open or shorted sensor."""
        reading = 0
        for _ in range(_SAMPLES):
            reading += self._read() // _SAMPLES
        for step in range(len(self._readings) - 1):
            colder, hotter = self._readings[step], self._readings[step + 1]
            if colder >= reading > hotter:
                between = 10 * _STEP_C * (colder - reading) // (colder - hotter)
                return 10 * (_COLDEST_C + _STEP_C * step) + between
        return None
