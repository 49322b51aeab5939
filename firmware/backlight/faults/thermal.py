"""Derates with the temperature, and says when to cut the power."""

from ..dimming.master import FULL
from ..hardware.timers import ticks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..config import Board
    from ..dimming.master import Master
    from .log import Log

_READ_MS = 250
_HYSTERESIS_TENTHS = 100
_LOWEST = FULL // 4  # The derating just below the cut-off
_SLEW = 8  # In a tick; the whole range takes two seconds.


class Thermal:
    """`tenths_c` is None while the sensor is broken, which counts as too hot."""

    def __init__(self, board: "Board", master: "Master", log: "Log") -> None:
        self._board = board
        self._master = master
        self._log = log
        self._read = self._call_source
        if board.ntc is not None:
            from ..hardware.ntc import Ntc

            in_volts = board.mcu.platform == "esp32"
            self._read = Ntc(
                board.ntc, board.ntc_ohm, board.ntc_beta, board.ntc_series_ohm, in_volts
            ).tenths_c
        self.too_hot = False
        self._ticks = 0
        self._goal = FULL
        self.tenths_c: int | None = None

    def catch_up(self) -> None:
        """At a start, the derating applies at once."""
        self.measure()
        self._master.derate(self._goal)

    def _call_source(self) -> "int | None":
        try:
            celsius = self._board.temperature and self._board.temperature()
            return int(10 * celsius) if celsius is not None and -60 <= celsius <= 250 else None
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
