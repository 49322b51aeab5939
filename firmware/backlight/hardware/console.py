"""The REPL's console as a binary link, with reads that cannot hang and a Ctrl-C that a stream cannot fake."""

import io
import os
import select
import sys
import time

import micropython
from micropython import const

from .bus import copy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CTRL_C = const(3)
_KEYS = (1, 2, _CTRL_C, 4, 10, 13)  # What a person or mpremote sends to get a prompt
_MOST_KEYS = const(32)
_KEY_GAP_MS = const(50)
_PAUSE_MS = const(250)
_STALL_TICKS = const(5)
_OPENING_MS = const(18)
_UNREAD = const(0xA5)  # Marks the bytes that a read has not reached
_LONGEST_WRITE = const(128)

_ctrl_c = io.BytesIO(b"\x03")
_interrupt_char = _CTRL_C


def interrupt_main(keys: io.BytesIO = _ctrl_c) -> None:
    """From a soft callback, raises KeyboardInterrupt in the main thread, even out of a blocked read.

    Typing Ctrl-C through dupterm is the only way that stock MicroPython offers. The next bytecode jump
    takes the exception, so this has no branch, and only native code may follow it in the callback.
    """
    keys.seek(0)
    micropython.kbd_intr(_CTRL_C)
    terminal = os.dupterm(keys)
    os.dupterm_notify(None)
    os.dupterm(terminal)
    micropython.kbd_intr(_interrupt_char)


def outwait_opening() -> None:
    """For 17 ms after the host opens the console, each millisecond takes one of the 16 places in TinyUSB's
    queue. A collection is longer, and a transfer whose end finds the queue full never ends.
    """
    console = select.poll()
    console.register(sys.stdin, select.POLLIN)
    for _ in range(_OPENING_MS):
        console.ipoll(0)  # This empties the queue, even in a callback.
        time.sleep_ms(1)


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
        self.paused = True
        self.stalled = False  # The last read was cut short.
        self._heard_ms = time.ticks_ms()
        self._ticks_left = self._wanted = 0
        self._wire = None
        if on_uart:
            from .wire import Wire

            self._wire = Wire(sys.stdout.buffer, 115200)
        self._stdin = sys.stdin.buffer
        self._input, self._output = select.poll(), select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._output.register(sys.stdout, select.POLLOUT)
        self.ready(0)  # The first call of each allocates.
        self._output.ipoll(0)

    def close(self) -> None:
        _set_interrupt_char(_CTRL_C)

    def ready(self, timeout_ms: int) -> bool:
        for _ in self._input.ipoll(timeout_ms):
            return True
        self.paused = self.paused or time.ticks_diff(time.ticks_ms(), self._heard_ms) >= _PAUSE_MS
        return False

    def write(self, data: bytearray, start: int, end: int) -> int:
        if self._wire:
            return self._wire.write(data, start, end)
        if not self._has_room():
            return 0
        end = min(end, start + _LONGEST_WRITE)
        return sys.stdout.buffer.write(data, start, end - start) or 0

    def _has_room(self) -> bool:
        for _ in self._output.ipoll(0):
            return True
        return False

    def read(self, buffer: "Any", wanted: int, binary: bool) -> int:
        """After ready(). Returns the number of bytes read, which after a pause can be 32, wanted or not."""
        self.stalled = False
        count = self._read_keys(buffer, binary) if self.paused else self._read_bulk(buffer, wanted)
        self._heard_ms = time.ticks_ms()
        return count

    def tick(self, hurry: bool) -> bool:
        """From the slow timer. True asks for interrupt_main(), to end a read: with `hurry`, at once."""
        if not self._ticks_left:
            return False
        self._ticks_left = 0 if hurry else self._ticks_left - 1
        self.stalled = not self._ticks_left
        return self.stalled

    def interrupt(self, data: bytearray, start: int, end: int) -> None:
        """Raises KeyboardInterrupt. The prompt gets the keys behind the Ctrl-C, such as mpremote's."""
        keys = bytes(key for key in bytes(data[start:end]).split(b"\x03")[-1] if key in _KEYS)
        interrupt_main(io.BytesIO(keys.lstrip(b"\r") + b"\x03"))
        time.sleep_ms(0)  # Takes the exception

    def _read_bulk(self, buffer: "Any", wanted: int) -> int:
        """Byte by byte is too slow, and a longer read waits for ever: tick() ends it if the sender stops."""
        buffer[0] = _UNREAD
        copy(buffer, 1, buffer, 0, wanted - 1)
        self._wanted = wanted  # With one more argument, the call would take its state from the heap.
        self._read_or_stall(buffer)
        while self.stalled and wanted > 1 and buffer[wanted - 1] == _UNREAD:
            wanted -= 1
        return wanted

    def _read_or_stall(self, buffer: "Any") -> None:
        try:
            self._ticks_left = _STALL_TICKS if self._wanted > 1 else 0
            self._stdin.readinto(buffer, self._wanted)
            self._ticks_left = 0
            if self.stalled:  # The last byte came just too late. This branch takes the exception.
                return
        except KeyboardInterrupt:
            self._ticks_left = 0

    def _read_keys(self, buffer: bytearray, binary: bool) -> int:
        """A person or a tool sends a few keys and waits, where a `binary` stream goes on."""
        count, pressed = 0, False
        while count < _MOST_KEYS:
            buffer[count] = buffer[0]  # readinto() takes no offset, so the first byte steps aside.
            self._stdin.readinto(buffer, 1)
            buffer[0], buffer[count] = buffer[count] if count else buffer[0], buffer[0]
            count += 1
            if buffer[count - 1] not in _KEYS:
                break
            pressed |= buffer[count - 1] == _CTRL_C
            if pressed and not binary or not self.ready(_KEY_GAP_MS):
                if pressed:
                    self.interrupt(buffer, 0, count)
                return count
        self.paused = False
        return count
