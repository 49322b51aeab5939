"""MicroPython's prompt on the simulated console: single lines, and the raw mode that mpremote uses."""

import builtins
import io

from .standin import console
from .standin.modules import print_exception

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_RAW, _FRIENDLY, _CANCEL, _END, _PASTE = b"\x01", b"\x02", b"\x03", b"\x04", b"\x05"
_RAW_BANNER = "raw REPL; CTRL-B to exit\n"


class Repl:
    """As on a board, SystemExit stands for a soft reset."""

    def __init__(self) -> None:
        self.names: dict[str, Any] = {}
        self.raw = False
        self.running = False
        builtins.__repl_print__ = self._show_value  # type: ignore[attr-defined]

    def execute(self, source: str | bytes, name: str = "<stdin>", mode: str = "single") -> str:
        """Returns the traceback, if the code raised."""
        self.running = True
        console.kbd_intr(_CANCEL[0])
        try:
            exec(compile(source, name, mode), self.names)
        except (Exception, KeyboardInterrupt, console.Hang) as error:
            text = io.StringIO()
            print_exception(error, text)
            return "\n".join(line for line in text.getvalue().split("\n") if "/simulator/" not in line)
        finally:
            self.running = False
            console.kbd_intr(-1)
        return ""

    def converse(self) -> None:
        """Reads and runs one command."""
        self._converse_raw() if self.raw else self._converse_friendly()

    def _converse_friendly(self) -> None:
        write, line = console.stdio.write, b""
        write(">>> ")
        while True:
            key = console.stdio.buffer.read(1)
            if key in (b"\r", _CANCEL) or (key in (_RAW, _FRIENDLY, _END) and not line):
                break
            if key in (b"\x08", b"\x7f"):
                write("\b \b" if line else "")
                line = line[:-1]
            elif b" " <= key <= b"~":  # MicroPython's line editor ignores the rest.
                console.stdio.buffer.write(key)
                line += key
        write("\n")
        if key == _END:
            raise SystemExit
        if key == _RAW:
            self.raw = True
            write(_RAW_BANNER)
        elif key == b"\r" and line.strip():
            write(self.execute(line + b"\n"))

    def _converse_raw(self) -> None:
        write, code = console.stdio.write, bytearray()
        write(">")
        while True:
            key = console.stdio.buffer.read(1)
            if key == _RAW and code == _PASTE + b"A":
                write("R\x00")  # Declines raw-paste mode
                code = bytearray()
            elif key == _CANCEL:
                code = bytearray()
            elif key in (_RAW, _FRIENDLY, _END):
                break
            else:
                code += key
        if key != _END:
            self.raw = key == _RAW
            write(_RAW_BANNER if self.raw else "\n")
        elif code:
            write("OK")
            write("\x04" + self.execute(bytes(code), mode="exec") + "\x04")
        else:
            write("OK\n")
            raise SystemExit

    def greet(self) -> None:
        """What follows a reset."""
        if self.raw:
            console.stdio.write(_RAW_BANNER)

    def _show_value(self, value: object) -> None:
        if value is not None:
            self.names["_"] = value
            print(repr(value))
