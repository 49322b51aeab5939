"""Serves the console or the UART from the main thread, and keeps the link's time."""

import gc
import time

import machine

from ..hardware.console import Console
from ..hardware.heap import Tidy
from ..hardware.timers import TICK_MS
from ..states import STOPPED
from .pictures import Pictures
from .reader import Reader
from .replies import Replies

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..hardware.uart import Uart
    from ..lifecycle import Lifecycle
    from .data_port import DataReader

_CHUNK = 264  # At 115200 baud, a much longer read would pass for a stall.
_REPLY_US = 1000  # Between two reads


def serve(life: "Lifecycle", protocol: "str | None") -> None:
    if protocol not in (None, "native", "adalight", "tpm2"):
        raise ValueError(f"protocol={protocol!r} is not known. Use one of: native, adalight, tpm2.")
    life.running()
    with Tidy():
        server = life.link or Server(life)
    try:
        server.serve(protocol)
    finally:
        if not server.data:
            close(life)


def close(life: "Lifecycle") -> None:
    """Frees the link's buffers. A data port stays on the bus, and takes nothing until the next Server."""
    if life.link and life.link.data:
        life.link.data.close()
    life.link = life.on_tick = life.after_frame = life.in_spare_time = None
    if life.state == STOPPED:
        life.stop()  # It had kept its timer for on_tick.


class _PolledReader(Reader):
    port: "Console | Uart"

    def __init__(self, port: "Console | Uart", pictures: Pictures, replies: Replies) -> None:
        super().__init__(port, pictures, replies)
        self._chunk = bytearray(_CHUNK)
        self.reading = 0  # Bytes wanted by the read that is under way

    def poll(self) -> bool:
        """Returns whether bytes came."""
        self.reading = min(self.need - self.have, _CHUNK)
        count = self.port.read(self._chunk, self.reading, self.binary)
        self.reading = 0
        if count:
            self.feed(self._chunk, count)
        else:
            self.rest()
        if self.port.stalled or not count and self.have and self.holds_ctrl_c():
            self.give_up()
        return count > 0

    def holds_ctrl_c(self) -> bool:
        """Whether one has come among bytes that wait for more, and that begin no frame with colours."""
        if self.binary or (self.frame if self.have else self._chunk)[0] in (0x41, 0xC9):
            return False
        return self.frame.find(b"\x03", 0, self.have) >= 0 or self._chunk.find(b"\x03", 0, self.reading) >= 0

    def on_ctrl_c(self) -> None:
        if isinstance(self.port, Console):
            self.port.interrupt(self.frame, 1, self.have)


class Server:
    """With a data port it goes on working when serve() has ended, until close()."""

    def __init__(self, life: "Lifecycle") -> None:
        self._life = life
        self._pictures = Pictures(life)
        self._replies = Replies(self._pictures)
        self._protocol: str | None = None
        self._console: Console | None = None
        self._readers: list[_PolledReader] = []
        self.data: DataReader | None = None
        self._pictures.follow_board(None)
        if life.board.data_port:
            self._open_data_port()
        life.link, life.on_tick = self, self._tick

    def _open_data_port(self) -> None:
        if not hasattr(machine, "USBDevice"):
            print("Warning: this MicroPython has no machine.USBDevice, so there is no data port.")
            return
        from .data_port import DataReader

        self.data = DataReader(self._pictures, self._replies)

    def serve(self, protocol: "str | None") -> None:
        """Until a Ctrl-C, a stop or an error."""
        life, board = self._life, self._life.board
        self._protocol = protocol
        self._console = console = Console(board.port != "rp2")
        try:
            self._pictures.follow_board(protocol)
            self._readers = [_PolledReader(console, self._pictures, self._replies)]
            if board.uart_rx is not None:
                from ..hardware.uart import Uart

                self._readers[0].binary = self._readers[0].greets = False
                uart = Uart(
                    board.mcu.uart_id(board.uart_rx), board.uart_rx, board.pins["uart_tx"], board.baud
                )
                self._readers.append(_PolledReader(uart, self._pictures, self._replies))
            self._loop(console)
        except KeyboardInterrupt:
            pass
        except Exception as error:
            life.fail(error)
        finally:
            readers, self._readers, self._console, self._protocol = self._readers, [], None, None
            life.end_serving()
            self._replies.forget()
            self._pictures.quiet_ticks = -1  # The light stays as it is.
            console.close()
            for reader in readers:
                reader.port.close()
        if life.failure and readers and readers[0].heard_binary:
            from ..hardware.hold_off import wait_out_stream

            wait_out_stream()

    def _loop(self, console: Console) -> None:
        life, replies = self._life, self._replies
        gc.collect()  # Now, so that none falls in a frame
        life.serving = True
        while life.state != STOPPED and (not life.failure or life.failure == replies.refusal):
            busy = replies.busy and replies.work(_REPLY_US)
            for reader in self._readers:
                busy |= reader.poll()
            if busy:
                continue
            if replies.busy or len(self._readers) > 1:
                time.sleep_ms(1)
            elif self.data and console.paused:
                time.sleep_ms(TICK_MS)  # Every USB packet wakes the CPU, and a poll would then run each time.
            else:
                console.ready(TICK_MS)

    def _tick(self) -> bool:
        """Returns true to end a read that has stalled."""
        if not self._life.paused:
            self._pictures.follow_board(self._protocol)
            self._pictures.tick()
            if self.data:
                self.data.tick()
        for reader in self._readers:
            reader.quiet_ticks += 1
        if not (self._console and self._readers and self._readers[0].reading):
            return False
        return self._console.tick(self._readers[0].holds_ctrl_c())
