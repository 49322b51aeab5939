"""The REPL's console as a binary link, with reads that cannot hang and a Ctrl-C that always works."""

import io
import os
import select
import sys

import micropython

POLL_MS = 50
_CTRL_C = 3
_CR = 13
_PAUSE_MS = 250
_STALL_TICKS = 5
_LONGEST_READ = 640  # At 115200 baud, more would take long enough to pass for a stall.

_ctrl_c = io.BytesIO(b"\x03")
_interrupt_char = _CTRL_C


def interrupt_main() -> None:
    """From a soft callback, raises KeyboardInterrupt in the main thread, even out of a blocked read.

    Typing Ctrl-C through dupterm is the only way that stock MicroPython offers. The next bytecode jump
    takes the exception, so this has no branch, and only native code may follow it in the callback.
    """
    _ctrl_c.seek(0)
    micropython.kbd_intr(_CTRL_C)
    terminal = os.dupterm(_ctrl_c)
    os.dupterm_notify(None)
    os.dupterm(terminal)
    micropython.kbd_intr(_interrupt_char)


def _set_interrupt_char(char: int) -> None:
    global _interrupt_char
    _interrupt_char = char
    micropython.kbd_intr(char)


class Console:
    """With `binary`, 0x03 is data, unless it comes alone after a pause."""

    def __init__(self, binary: bool) -> None:
        self.stalled = False
        self._binary = binary
        self._silent_ms = _PAUSE_MS
        self._ticks_left = 0
        self._stdin = sys.stdin.buffer
        self._poll = select.poll()
        self._poll.register(sys.stdin, select.POLLIN)
        self._ready(0)  # The first call allocates.
        _set_interrupt_char(-1 if binary else _CTRL_C)

    def close(self) -> None:
        self._ticks_left = 0
        _set_interrupt_char(_CTRL_C)

    def write(self, data: bytes) -> None:
        sys.stdout.buffer.write(data)

    def read(self, buffer: "bytearray | memoryview", wanted: int) -> int:
        """Returns the number of bytes read, which is 0 after POLL_MS of silence."""
        if not self._ready(POLL_MS):
            self._silent_ms = min(self._silent_ms + POLL_MS, _PAUSE_MS)
            return 0
        if self._binary and self._silent_ms == _PAUSE_MS:
            return self._read_after_pause(buffer)
        # Byte by byte is too slow, and a bulk read waits for ever: tick() ends it if the sender stops.
        self._ticks_left = _STALL_TICKS
        if wanted > _LONGEST_READ:
            wanted = _LONGEST_READ
        self._stdin.readinto(buffer, wanted)
        self._ticks_left = self._silent_ms = 0
        return wanted

    def tick(self) -> bool:
        """From the slow timer. True asks for interrupt_main(), and `stalled` tells the reader why."""
        if self._ticks_left != 1:
            self._ticks_left = max(self._ticks_left - 1, 0)
            return False
        self._ticks_left = 0
        self._silent_ms = 2 * POLL_MS
        self.stalled = True
        return True

    def _read_after_pause(self, buffer: "bytearray | memoryview") -> int:
        """A person sends Ctrl-C and waits; mpremote sends it between carriage returns; a stream goes on."""
        after_cr = self._read_byte(buffer) == _CR
        while buffer[0] == _CR:
            if not self._ready(POLL_MS):
                return 0
            self._read_byte(buffer)
        for _ in range(3):
            if buffer[0] == _CTRL_C and (
                not self._ready(POLL_MS) or self._read_byte(buffer) == _CR and after_cr
            ):
                raise KeyboardInterrupt
        self._silent_ms = 0
        return 1

    def _read_byte(self, buffer: "bytearray | memoryview") -> int:
        self._stdin.readinto(buffer, 1)
        return buffer[0]

    def _ready(self, timeout_ms: int) -> bool:
        for _ in self._poll.ipoll(timeout_ms):
            return True
        return False
