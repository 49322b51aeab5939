"""Counts what was played, and keeps the user informed on stderr."""

import math
import sys
import time

TERMINAL_EVERY_S = 0.2
LOG_EVERY_S = 5.0


class Progress:
    def __init__(self, total_s: float) -> None:
        self._total = f" of {total_s:.1f}" if math.isfinite(total_s) else ""
        self._terminal = sys.stderr.isatty()
        self._frames = 0
        self._energy = 0.0  # Power times seconds, up to the start of the last frame
        self._start = self._end = self._power = 0.0  # Of the last frame
        self._due = 0.0
        self._width = 0

    def count(self, start: float, end: float, power: float, dropped: int, again: bool = False) -> None:
        """A frame's power counts until the next one is shown, however many are dropped between them."""
        self._energy += (self._power if self._frames else power) * (start - self._start)
        self._start, self._end, self._power = start, end, power
        self._frames += not again
        if time.perf_counter() < self._due:
            return
        self._due = time.perf_counter() + (TERMINAL_EVERY_S if self._terminal else LOG_EVERY_S)
        line = f"{start:.1f}{self._total} s: {self.summary(dropped)}. Ctrl-C stops."
        if self._terminal:
            print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)
            self._width = len(line)
        else:
            print(line, file=sys.stderr)

    def summary(self, dropped: int) -> str:
        if not self._frames:
            return "no frame shown"
        saved = 1 - self._mean_power()
        frames = "1 frame" if self._frames == 1 else f"{self._frames} frames"
        return f"{frames} shown, {dropped} dropped, {saved:.0%} power saved"

    def _mean_power(self) -> float:
        if not 0 < self._end < math.inf:  # A still picture has no end.
            return self._power
        return (self._energy + self._power * (self._end - self._start)) / self._end

    def say(self, message: str) -> None:
        self.clear()
        print(message, file=sys.stderr)

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
            self._width = 0
