"""The link to a host. The main thread serves the console and a UART, and the data port runs on callbacks."""

import os
import time

import machine
from micropython import const

from ..board.callbacks import TICK_HZ, TICK_MS, sleep_until_interrupt
from ..board.console import Console, wait_out_stream
from .reader import PolledReader
from .replies import Replies
from .rgb import follow_gamma

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..board.callbacks import Guard, Ticker
    from ..board.uart import Uart
    from ..interlock import Interlock
    from ..settings import RememberedBrightness
    from .data_port import DataPort
    from .pictures import Pictures
    from .replies import Requests

_NO_DATA_PORT = const("no_data_port")  # For editors that lose a board whose soft reset drops it off USB
_ASYNC_REST_MS = const(2)
_BUSY_TICKS = const(2)  # A port counts as busy for this long after its last byte.


class Link:
    def __init__(
        self,
        guard: Guard,
        ticker: Ticker,
        interlock: Interlock,
        pictures: Pictures,
        requests: Requests,
        remembered: RememberedBrightness,
    ) -> None:
        self._board, self._guard, self._ticker, self._interlock = pictures.board, guard, ticker, interlock
        self._pictures, self._requests, self._remembered = pictures, requests, remembered
        self.serving = False
        self._ticks_since_step = 0
        self._protocol: str | None = None  # What serve() was given
        self._console: Console | None = None
        self._readers: list[PolledReader] = []  # While it serves: the console's, then any UART's
        self._data: DataPort | None = None
        ticker.listen(self._tick)

    def open_data_port(self) -> None:
        """If the board has one. The first time, the host has to enumerate the board again."""
        if self._data or not self._board.data_port:
            return
        if not hasattr(machine, "USBDevice"):
            return print("Warning: this MicroPython has no machine.USBDevice, so there is no data port.")
        if _NO_DATA_PORT in os.listdir():
            return print(f"The data port stays off until you remove the file {_NO_DATA_PORT}.")
        from .data_port import DataPort

        self._data = DataPort(self._guard, self._pictures, self._requests)
        self._ticker.start()

    def close_data_port(self) -> bool:
        """Returns whether it was open."""
        data, self._data = self._data, None
        if data:
            data.close()
        return data is not None

    def serve(self, protocol: str | None) -> None:
        """Until a Ctrl-C or a stop, which leave the light as it is. An error switches it off."""
        self._prepare(protocol)
        try:
            self._begin(protocol)
            while self._interlock.started:
                if not self._step():
                    self._wait()
        except KeyboardInterrupt:
            pass
        except Exception as error:
            self._fail(error)
        finally:
            self._end()

    async def serve_async(self, protocol: str | None) -> None:
        """The same as a task. A Ctrl-C ends the whole program, and a later serve takes over from this one."""
        import asyncio

        self._prepare(protocol)
        readers = self._readers
        try:
            self._begin(protocol)
            while readers is self._readers and self._interlock.started:
                await asyncio.sleep_ms(0 if self._step() else _ASYNC_REST_MS)
        except Exception as error:
            self._fail(error)
        finally:
            if readers is self._readers:
                self._end()

    def _prepare(self, protocol: str | None) -> None:
        if protocol not in (None, "native", "adalight", "tpm2"):
            raise ValueError(f"protocol={protocol!r} is not known. Use one of: native, adalight, tpm2.")
        self._interlock.require_started()
        if self._console:  # asyncio does not cancel its tasks when the main one raises.
            self._end()

    def _begin(self, protocol: str | None) -> None:
        board = self._board
        self._protocol = protocol
        self._pictures.take_only(protocol)
        self._ticker.start()  # A program may have taken its timer.
        self._console = Console(on_uart=board.port != "rp2")
        follow_gamma(board.gamma)  # Now, so that the first RGB frame does not wait for it
        self.open_data_port()
        self._add_reader(self._console)
        if board.uart_rx is not None:
            from ..board.uart import Uart

            self._readers[0].expect_only_keys()
            self._add_reader(
                Uart(board.mcu.uart_id(board.uart_rx), board.uart_rx, board.pins["uart_tx"], board.baud)
            )
        self.serving = True

    def _add_reader(self, port: Console | Uart) -> None:
        self._readers.append(PolledReader(port, self._pictures, Replies(port, self._requests)))

    def _step(self) -> bool:
        """Moves some bytes on every port. Returns whether there were any."""
        self.serving, self._ticks_since_step = True, 0
        moved = self._data is not None and self._data.replies.work()
        for reader in self._readers:
            moved |= reader.replies.work()
            moved |= reader.poll(0)
        if not self._readers[-1].have:  # It may block, so not in the middle of a frame
            self._remembered.keep_if_steady()
        return moved

    def _wait(self) -> None:
        console = self._readers[0]
        if len(self._readers) > 1 or console.replies.is_busy() or self._data and self._data.replies.is_busy():
            time.sleep_ms(1)
        elif self._data and self._data.quiet_ticks < _BUSY_TICKS < console.quiet_ticks:
            # The sender is on the data port, so the console can wait.
            ticks = self._ticker.count
            while self._ticker.count == ticks:
                sleep_until_interrupt()
        else:
            console.poll(TICK_MS)

    def _fail(self, error: Exception) -> None:
        self._interlock.fail_and_switch_off(error)
        sender_is_there = self._readers and self._readers[0].heard_binary
        self._end()
        if sender_is_there:
            wait_out_stream()

    def _end(self) -> None:
        console, readers = self._console, self._readers
        self.serving, self._readers = False, []
        self._protocol = self._console = None
        self._pictures.take_only(None)
        for port in [console] + [reader.port for reader in readers[1:]]:
            if port:
                port.close()

    def _tick(self) -> bool:
        """Returns true to interrupt the main thread, when its read of the console has stalled."""
        if self.serving:  # An asyncio task may have been abandoned.
            self._ticks_since_step += 1
            self.serving = self._ticks_since_step < TICK_HZ
        self._pictures.take_only(self._protocol)  # bl.configure() can change the board's.
        if self.serving or self._data or self._board.in_cs is not None:  # Otherwise no picture could come.
            self._pictures.tick()
        if self._data:
            self._data.tick()
            if not self.serving:
                self._data.replies.work()
        for reader in self._readers:
            reader.tick()
        if self._console and self._readers and self._readers[0].reading:
            return self._console.has_stalled(self._readers[0].holds_ctrl_c())
        return False
