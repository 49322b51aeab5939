"""Dims the panel as it heats up, and says when to cut the power."""

from micropython import const

from .board.callbacks import ticks
from .dimming.brightness import NO_DERATING

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .dimming.brightness import Brightness
    from .log import Log
    from .panel import Panel

_READ_MS = const(250)
_HYSTERESIS_TENTHS = const(100)
_LOWEST = NO_DERATING // 4  # The derating just below the cut-off
_SLEW = const(8)  # In one tick. The whole range takes two seconds.


class Thermal:
    """`tenths_c` is None while the sensor is broken, which counts as too hot."""

    def __init__(self, panel: Panel, brightness: Brightness, log: Log) -> None:
        self._panel = panel
        self._board = panel.board
        self._brightness = brightness
        self._log = log
        self.too_hot = False
        self.tenths_c: int | None = None
        self._read = self._call_users_sensor
        self._ticks = 0
        self._goal = NO_DERATING

    def begin(self) -> None:
        """At a start, the derating applies at once."""
        board = self._board
        if board.ntc is not None:
            from .board.ntc import Ntc

            in_volts = board.mcu.platform == "esp32"
            self._read = Ntc(
                board.ntc, board.ntc_ohm, board.ntc_beta, board.ntc_series_ohm, in_volts
            ).tenths_c
        self._measure()
        self._brightness.derate(self._goal)

    def _call_users_sensor(self) -> int | None:
        try:
            celsius = self._board.temperature and self._board.temperature()
            return int(10 * celsius) if celsius is not None and -60 <= celsius <= 250 else None
        except Exception:
            return None

    def tick(self) -> None:
        self._ticks = (self._ticks + 1) % ticks(_READ_MS)
        if not self._ticks:
            self._measure()
        derating = self._brightness.derating
        if derating != self._goal:
            self._brightness.derate(min(max(self._goal, derating - _SLEW), derating + _SLEW))

    def _measure(self) -> None:
        self.tenths_c = tenths = self._read()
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
