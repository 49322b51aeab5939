"""What outlasts a reset. The brightness is remembered by itself, and saved.py keeps the rest when asked."""

import os
import time

from micropython import const

from ..board.callbacks import in_callback, in_hard_interrupt

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..dimming.brightness import Brightness
    from ..faults.log import Log

_FILE = const("brightness.txt")
_STEADY_MS = const(2000)
# To spare the flash, a write spends one of a few credits, and one is earned back each minute.
_CREDITS = const(5)
_CREDIT_MS = const(60_000)


class RememberedBrightness:
    """The file holds two numbers: the user's brightness, and the one that the board started with then.

    If the board file or the saved settings now give another to start with, the file is ignored.
    """

    def __init__(self, brightness: Brightness, log: Log) -> None:
        self._brightness = brightness
        self._log = log
        self._base: float | None = None  # Nothing is written until recall() has set this.
        self._stored = self._seen = 0.0
        self._earned_ms = time.ticks_ms()
        self._seen_ms = time.ticks_add(self._earned_ms, -_STEADY_MS)  # When the brightness last changed
        self._credits = _CREDITS

    def recall(self) -> None:
        """Call it after the settings are loaded, and before the start."""
        self._base = self._brightness.wanted
        try:
            with open(_FILE) as file:
                brightness, base = map(float, file.read(64).split())
            if abs(base - self._base) < 0.0001:
                self._brightness.fade(brightness, 0)
        except (OSError, ValueError):
            pass  # There is none, or it is damaged.
        self._stored = self._seen = self._brightness.wanted

    def rebase(self) -> None:
        """save() has kept the brightness."""
        if self._base is not None:
            self._base = self._stored = self._brightness.wanted
        if _FILE in os.listdir():
            os.remove(_FILE)

    def keep_if_steady(self) -> None:
        """Call it often from the main thread. It allocates only when it writes."""
        if self._seen != self._brightness.wanted:
            self._seen, self._seen_ms = self._brightness.wanted, time.ticks_ms()
        elif self._seen != self._stored and self._has_rested():
            self._keep()

    def keep_first_change(self) -> None:
        """For a change at the prompt, where nothing calls keep_if_steady(). A knob's further steps wait."""
        if self._has_rested():
            self._keep()
        self.keep_if_steady()

    def _has_rested(self) -> bool:
        return not 0 <= time.ticks_diff(time.ticks_ms(), self._seen_ms) < _STEADY_MS

    def _keep(self) -> None:
        """A callback may have cut into the file system's own work, so only the main thread writes."""
        wanted = self._brightness.wanted
        if self._base is None or wanted == self._stored or not self._has_credit():
            return
        if in_hard_interrupt() or in_callback():
            return
        self._credits -= 1
        self._stored = wanted
        try:
            with open(_FILE, "w") as file:  # littlefs keeps the old contents until the file is closed.
                file.write(f"{wanted} {self._base}")
        except (OSError, MemoryError) as error:
            self._log.add("brightness not kept", "ignored", error)

    def _has_credit(self) -> bool:
        minutes = abs(time.ticks_diff(time.ticks_ms(), self._earned_ms)) // _CREDIT_MS
        if minutes:
            self._credits, self._earned_ms = min(self._credits + minutes, _CREDITS), time.ticks_ms()
        return self._credits > 0
