"""Serves one protocol on one port, and acts when the stream stops."""

import gc
import time
from array import array

from ..dimming.pipeline import FADING, FILTERED
from ..hardware.console import POLL_MS, Console
from ..stats import WRAP
from .reader import Parser, Reader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

    from ..config import Board
    from ..dimming.pipeline import Pipeline
    from ..hardware.uart import Uart
    from ..stats import Stats

    Port = Console | Uart

PROTOCOLS = {"native": "Native", "adalight": "Adalight", "tpm2": "Tpm2"}
_GIVE_UP_SILENCES = 2
_GREET_SILENCES = 1000 // POLL_MS


class Server:
    """`describe` gives the reply to a request for info (true) or status (false)."""

    def __init__(
        self,
        board: "Board",
        pipeline: "Pipeline",
        stats: "Stats",
        protocol: str,
        describe: "Callable[[bool], dict[str, Any]]",
    ) -> None:
        if protocol not in PROTOCOLS:
            raise ValueError(f"protocol={protocol!r} is not known. Use one of: native, adalight, tpm2.")
        self.board = board
        self.describe = describe
        self.levels = array("H", bytes(2 * len(board.wiring)))
        self._pipeline = pipeline
        self._stats = stats
        self._streaming = False
        self._last_frame_ms = time.ticks_ms()
        self._silences = _GREET_SILENCES - 1
        module = __import__("backlight.link." + protocol, None, None, ("",))
        self._parser: Parser = getattr(module, PROTOCOLS[protocol])(self)

    def open(self) -> "Port":
        if self.board.uart_rx is None:
            self.port: Port = Console(self._parser.BINARY)
        else:
            from ..hardware import uart

            self.port = uart.Uart(
                self.board.mcu.uart_id(self.board.uart_rx),
                self.board.uart_rx,
                self.board.pins["uart_tx"],
                self.board.baud,
            )
        self._reader = Reader(self.port, self._parser, self._stats)
        gc.collect()  # Now, so that none falls in a frame
        return self.port

    def serve_until(self, done: "Callable[[], object]") -> None:
        """Also ends at a Ctrl-C. Only replies to requests allocate."""
        stalled = False
        while True:
            try:
                if stalled:
                    self._reader.give_up(True)
                while not done():
                    self._step()
                return
            except KeyboardInterrupt:
                stalled, self.port.stalled = self.port.stalled, False
                if not stalled:
                    return

    def _step(self) -> None:
        if self._reader.read():
            self._silences = 0
        else:
            self._silences = (self._silences + 1) % _GREET_SILENCES
            if self._silences == _GIVE_UP_SILENCES:
                self._reader.give_up(False)
            elif not self._silences and self._parser.GREETING:
                self.port.write(self._parser.GREETING)  # Repeated, as opening its port does not reset a Pico
        if self._streaming and time.ticks_diff(time.ticks_ms(), self._last_frame_ms) > self.board.idle_ms:
            self._go_idle()

    def show(self, mode: int) -> None:
        """A parser has filled `levels`."""
        stats = self._stats
        if self._pipeline.fresh:
            stats.dropped = stats.dropped + 1 & WRAP
        self._pipeline.load(self.levels, mode)
        stats.received = stats.received + 1 & WRAP
        self._streaming = True
        self._last_frame_ms = time.ticks_ms()

    def _go_idle(self) -> None:
        self._streaming = False
        fade = self.board.idle == "fade"
        if fade or self.board.idle == "dark":
            for level in range(len(self.levels)):
                self.levels[level] = self.board.idle_level if fade else 0
            self._pipeline.load(self.levels, FADING if fade else FILTERED)
