"""The REPL's console as a binary link, with reads that cannot hang and a Ctrl-C that a stream cannot fake."""

import io
import os
import select
import sys
import time

import micropython
from micropython import const
from msl.bus import copy

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_CTRL_C = const(3)
_KEYS = (1, 2, _CTRL_C, 4, 10, 13)  # What a person or mpremote sends to get a prompt
_MOST_KEYS = const(32)
_KEY_GAP_MS = const(50)
_PAUSE_MS = const(250)
_STALL_TICKS = const(5)
_UNREAD = const(0xA5)  # Fills a buffer before a read, to show how many bytes an interrupted read got.
_LONGEST_WRITE = const(128)
_STREAM_BYTES = const(64)  # More than this without a pause is a sender, and not a person.

_ctrl_c = io.BytesIO(b"\x03")
_interrupt_char = _CTRL_C


def interrupt_main(keys: io.BytesIO = _ctrl_c) -> None:
    """From a soft callback, raises KeyboardInterrupt in the main thread, even out of a blocked read.

    Typing Ctrl-C through dupterm is the only way that stock MicroPython offers. The next branch in bytecode
    takes the exception. So this function has no branch, and only native code may follow it in the callback.
    """
    keys.seek(0)
    micropython.kbd_intr(_CTRL_C)
    terminal = os.dupterm(keys)
    os.dupterm_notify(None)
    os.dupterm(terminal)
    micropython.kbd_intr(_interrupt_char)


def _set_interrupt_char(char: int) -> None:
    global _interrupt_char
    _interrupt_char = char
    micropython.kbd_intr(char)


class Console:
    """While it is open, 0x03 is data, unless it comes among a few keys after a pause.

    With `on_uart`, writes keep to 115200 baud. Every ESP32 build copies its console to such a UART.
    """

    name = "console"

    def __init__(self, on_uart: bool) -> None:
        _set_interrupt_char(-1)
        self.stalled = False  # The last read was broken off, because the sender stopped.
        self._after_pause = True
        self._heard_ms = time.ticks_ms()
        self._ticks_left = self._wanted = 0
        self._writer = None
        if on_uart:
            from .uart import PacedWriter

            self._writer = PacedWriter(sys.stdout.buffer, 115200)
        self._stdin = sys.stdin.buffer
        self._input, self._output = select.poll(), select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._output.register(sys.stdout, select.POLLOUT)
        self.ready(0)  # The first call of each poll allocates.
        self._output.ipoll(0)

    def close(self) -> None:
        _set_interrupt_char(_CTRL_C)

    def ready(self, timeout_ms: int) -> bool:
        for _ in self._input.ipoll(timeout_ms):
            return True
        if time.ticks_diff(time.ticks_ms(), self._heard_ms) >= _PAUSE_MS:
            self._after_pause = True
        return False

    def write(self, data: bytes, start: int) -> int:
        """Takes as much of the data from `start` on as it can without waiting. Returns how much that is."""
        if self._writer:
            return self._writer.write(data, start)
        if not self._has_room():
            return 0
        return sys.stdout.buffer.write(data, start, min(len(data) - start, _LONGEST_WRITE)) or 0

    def _has_room(self) -> bool:
        for _ in self._output.ipoll(0):
            return True
        return False

    def read(self, buffer: Any, wanted: int, binary: bool) -> int:
        """Call it after ready(). Returns the bytes read: after a pause up to 32, even if `wanted` is less."""
        self.stalled = False
        self._heard_ms = time.ticks_ms()
        count = self._read_keys(buffer, binary) if self._after_pause else self._read_bulk(buffer, wanted)
        if not self.stalled:  # A stalled read has spent its time in silence.
            self._heard_ms = time.ticks_ms()
        return count

    def has_stalled(self, at_once: bool) -> bool:
        """Call it at each tick. If it returns true, end the blocked read with interrupt_main()."""
        if not self._ticks_left:
            return False
        self._ticks_left = 0 if at_once else self._ticks_left - 1
        self.stalled = not self._ticks_left
        return self.stalled

    def interrupt(self, data: bytearray, start: int, end: int) -> None:
        """Raises KeyboardInterrupt. Keys that followed the Ctrl-C, such as mpremote's, go to the prompt."""
        keys = bytes(key for key in bytes(data[start:end]).split(b"\x03")[-1] if key in _KEYS)
        interrupt_main(io.BytesIO(keys.lstrip(b"\r") + b"\x03"))
        time.sleep_ms(0)  # The exception is raised here.

    def _read_bulk(self, buffer: Any, wanted: int) -> int:
        """Reads many bytes at once, for speed. That blocks if the sender stops, so has_stalled() ends it."""
        buffer[0] = _UNREAD
        copy(buffer, 1, buffer, 0, wanted - 1)
        self._wanted = wanted  # One more argument would put _read_or_stall()'s variables on the heap.
        self._read_or_stall(buffer)
        while self.stalled and wanted > 1 and buffer[wanted - 1] == _UNREAD:
            wanted -= 1
        return wanted

    def _read_or_stall(self, buffer: Any) -> None:
        try:
            self._ticks_left = _STALL_TICKS if self._wanted > 1 else 0
            self._stdin.readinto(buffer, self._wanted)
            self._ticks_left = 0
            if self.stalled:  # If the read ended just after the tick, this branch raises the interrupt.
                return
        except KeyboardInterrupt:
            self._ticks_left = 0

    def _read_keys(self, buffer: bytearray, binary: bool) -> int:
        """Tells Ctrl-C from a 0x03 in data: a person or tool sends a few keys and waits, unlike a stream."""
        count, pressed = 0, False
        while count < _MOST_KEYS:
            first = buffer[0]  # readinto() takes no offset, so each byte arrives at the front.
            self._stdin.readinto(buffer, 1)
            if count:
                buffer[count], buffer[0] = buffer[0], first
            count += 1
            if buffer[count - 1] not in _KEYS:
                break
            pressed |= buffer[count - 1] == _CTRL_C
            if pressed and not binary or not self.ready(_KEY_GAP_MS):
                if pressed:
                    self.interrupt(buffer, 0, count)
                return count
        self._after_pause = False
        return count


def wait_out_stream() -> None:
    """Keeps a running sender away from the prompt, which would take its colours for Python.

    It returns after a short silence if no sender is there, and otherwise at a Ctrl-C.
    """
    console, buffer, count = Console(False), bytearray(_STREAM_BYTES), 0
    try:
        while count < _STREAM_BYTES and console.ready(_PAUSE_MS):
            count += console.read(buffer, 1, True)
        if count >= _STREAM_BYTES:
            print("A sender is streaming. Stop it, and press Ctrl-C for the prompt.")
            while True:
                if console.ready(_KEY_GAP_MS):
                    console.read(buffer, 1, True)
    except KeyboardInterrupt:
        pass
    finally:
        console.close()
