"""The link at work: the main thread's loop, and the slow tick. setup.py sets it up."""

import sys
import time

from micropython import const

from ..hardware import CPU, THUMB_CPUS
from ..hardware.timers import TICK_MS
from ..states import STOPPED
from .pictures import Pictures
from .polled import PolledReader
from .replies import Replies

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..hardware.console import Console
    from ..lifecycle import Lifecycle
    from .data_port import DataReader

if CPU in THUMB_CPUS:
    from ..hardware.wait_thumb import wait_for_event

_REPLY_US = const(1000)  # Between two reads of a stream
_CROWDED_HZ = const(400)
_TICK_NEAR_MS = const(3)


def _nap(console: PolledReader) -> None:
    """Until the next tick."""
    if CPU not in THUMB_CPUS:
        return time.sleep_ms(TICK_MS)
    wait, ticks, branch = wait_for_event, console.quiet_ticks, True
    while console.quiet_ticks == ticks:
        # MicroPython runs one queued callback at each branch. With fewer, one could wait through the sleep.
        if branch and branch and branch and branch:
            wait()


def _unload(port: str) -> None:
    """Leaves the heap to the prompt. An ESP32 never frees native code, so there it would only be lost."""
    if port == "rp2":
        for name in [name for name in sys.modules if name.startswith("backlight.link")]:
            del sys.modules[name]
        delattr(sys.modules["backlight"], "link")


class Server:
    """`readers` are the console's and any UART's, while it serves. `data` works all the time."""

    def __init__(self, life: "Lifecycle") -> None:
        self.life = life
        self.pictures = Pictures(life)
        self.replies = Replies(self.pictures)
        self.protocol: str | None = None  # What serve() was given
        self.console: Console | None = None
        self.readers: list[PolledReader] = []
        self.data: DataReader | None = None
        self._ticked_ms = time.ticks_ms()

    def run(self) -> None:
        """Until a Ctrl-C, a stop, or an error that is not the refusal of a request."""
        life, replies, console = self.life, self.replies, self.readers[0]
        uart = self.readers[1] if self.readers[1:] else None
        while life.state != STOPPED and (not life.failure or life.failure == replies.answers.refusal):
            if replies.busy or uart:
                turn_us = _REPLY_US if uart or console.streams() else self._turn_us()
                busy = replies.busy and turn_us > 0 and replies.work(turn_us)
                if not (console.poll(0) | bool(uart and uart.poll(0)) or busy):
                    time.sleep_ms(1)
            elif not (console.streams() or console.have) and 0 <= self.pictures.quiet_ms <= TICK_MS:
                _nap(console)  # The data port streams, and a poll would run at each packet.
                console.poll(0)
            else:
                console.poll(TICK_MS)

    def _turn_us(self) -> int:
        """A short period has no room for a read-back, a tick and a reply's write, so the reply gives way."""
        if self.life.board.frame_hz < _CROWDED_HZ:
            return 10 * _REPLY_US
        return 1000 * (TICK_MS - _TICK_NEAR_MS - time.ticks_diff(time.ticks_ms(), self._ticked_ms) % TICK_MS)

    def tick(self) -> bool:
        """Returns true to end a read that has stalled."""
        pictures, self._ticked_ms = self.pictures, time.ticks_ms()
        pictures.protocol = self.protocol or self.life.board.protocol  # bl.configure() can change it.
        pictures.tick()
        if self.data:
            self.data.tick()
        for reader in self.readers:
            reader.quiet_ticks += 1
            if reader.reading and reader.port is self.console and self.console.tick(reader.holds_ctrl_c()):
                return True
        return False

    def end_serving(self) -> None:
        """The light stays as it is."""
        console, readers, self.readers = self.console, self.readers, []
        self.protocol = self.console = None
        self.pictures.protocol = self.life.board.protocol
        self.pictures.forget_stream()
        self.replies.forget()
        for port in [console] + [reader.port for reader in readers[1:]]:
            if port:
                port.close()
        if not self.data:
            self.close()
            _unload(self.life.board.port)
        if self.life.failure and readers and readers[0].heard_binary:
            from ..hardware.hold_off import wait_out_stream

            wait_out_stream()

    def close(self) -> None:
        """Frees its buffers. A data port stays on the bus, and takes nothing until the next Server."""
        life = self.life
        if self.data:
            self.data.close()
        life.link = life.on_tick = life.after_frame = life.in_spare_time = None
        if life.state == STOPPED:
            life.stop()  # It had kept its timer for on_tick.
