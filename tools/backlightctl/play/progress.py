"""Counts what was played, and keeps the user informed on stderr."""

import math
import sys
import time

import rich.progress
from rich.console import Console

TERMINAL_EVERY_S = 0.2
LOG_EVERY_S = 5.0


class Progress:
    def __init__(self, total_s: float) -> None:
        self._total = f" of {total_s:.1f}" if math.isfinite(total_s) else ""
        self._console = Console(stderr=True, force_terminal=sys.stderr.isatty(), highlight=False)
        self._bar = rich.progress.Progress(
            rich.progress.BarColumn(bar_width=None),
            "{task.description}",
            console=self._console,
            auto_refresh=False,  # A thread that draws could hold up a frame.
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("", total=total_s if math.isfinite(total_s) else None)
        self._frames = 0
        self._energy = 0.0  # Power times seconds, up to the start of the last frame
        self._start = self._end = self._power = 0.0  # Of the last frame
        self._due = 0.0

    def count(self, start: float, end: float, power: float, dropped: int, again: bool = False) -> None:
        """A frame's power counts until the next one is shown, however many are dropped between them."""
        self._energy += (self._power if self._frames else power) * (start - self._start)
        self._start, self._end, self._power = start, end, power
        self._frames += not again
        if time.perf_counter() < self._due:
            return
        on_terminal = self._console.is_interactive
        self._due = time.perf_counter() + (TERMINAL_EVERY_S if on_terminal else LOG_EVERY_S)
        line = f"{start:.1f}{self._total} s: {self.summary(dropped)}. Ctrl-C stops."
        if on_terminal:
            self._bar.start()
            self._bar.update(self._task, completed=start, description=line, refresh=True)
        else:
            self.say(line)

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
        self._console.out(message)

    def clear(self) -> None:
        """Takes the bar off the terminal."""
        self._bar.live.stop()
