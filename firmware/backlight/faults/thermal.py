"""Derates with the temperature, and says when to cut the power."""

from ..dimming.master import FULL
from ..hardware.timers import ticks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..chips.drivers import Drivers
    from ..dimming.master import Master
    from .log import Log

_READ_MS = 250
_HYSTERESIS_TENTHS = 100
_LOWEST = FULL // 4  # The derating just below the cut-off
_SLEW = 8  # In a tick; the whole range takes two seconds.


class Thermal:
    """`tenths_c` is None while the sensor is broken, which counts as too hot."""

    def __init__(self, drivers: "Drivers", master: "Master", log: "Log") -> None:
        self._drivers = drivers
        self._board = board = drivers.board
        self._master = master
        self._log = log
        self._read = self._call_source
        if board.ntc is not None:
            from ..hardware.ntc import Ntc

            self._read = Ntc(board).tenths_c
        self.too_hot = False
        self._ticks = 0
        self._goal = FULL
        self.measure()
        master.derate(self._goal)

    def _call_source(self) -> "int | None":
        try:
            celsius = self._board.temperature()
            return int(10 * celsius) if -60 <= celsius <= 250 else None
        except Exception:
            return None

    def tick(self) -> None:
        self._ticks = (self._ticks + 1) % ticks(_READ_MS)
        if not self._ticks:
            self.measure()
        derating = self._master.derating
        if derating != self._goal:
            self._master.derate(min(max(self._goal, derating - _SLEW), derating + _SLEW))

    def measure(self) -> None:
        board = self._board
        self.tenths_c = tenths = self._read()
        start, cutoff = 10 * board.derate_c, 10 * board.cutoff_c
        if tenths is None or tenths >= cutoff:
            self._goal = _LOWEST
            if not self.too_hot:
                self.too_hot = True
                if tenths is None:
                    self._log.add("temperature sensor broken", "EN low")
                else:
                    self._log.add("too hot", "EN low", f"{tenths // 10} C")
            return
        self._goal = FULL - (FULL - _LOWEST) * max(tenths - start, 0) // (cutoff - start)
        if self.too_hot and tenths <= cutoff - _HYSTERESIS_TENTHS:
            self.too_hot = False
            self._log.add("too hot", "recovered", f"{tenths // 10} C")
        if board.chip_derating:
            for chip in self._drivers.chips:
                chip.set("SYSTEMP", max(tenths // 10, 0))
