"""The console of an emulated board, and MicroPython's prompt on it."""

import abc
import ast
from collections.abc import Callable
from typing import Any

from emulator.serial_port import SerialPort

PROMPT = b">>> "


class BoardError(Exception):
    """Code that ran on the board raised. The message is its traceback."""


class Repl(abc.ABC):
    console: SerialPort

    @property
    @abc.abstractmethod
    def now_us(self) -> float: ...

    @abc.abstractmethod
    def run(self, ms: float) -> None: ...

    def run_until(self, done: Callable[[], object], timeout_ms: float = 5000, step_ms: float = 0.25) -> None:
        end_us = self.now_us + timeout_ms * 1000
        while not done():
            if self.now_us > end_us:
                raise TimeoutError(f"not after {timeout_ms} ms; the console has {self.read()!r}")
            self.run(step_ms)

    def write(self, data: bytes) -> None:
        """Write to the console."""
        self.console.write(data)

    def read(self) -> bytes:
        """Take what the board has written to the console."""
        return self.console.read()

    def read_until(self, ending: bytes, timeout_ms: float = 5000, port: SerialPort | None = None) -> bytes:
        """Run until the board writes `ending`, and take what it wrote before that."""
        received = (port or self.console).received
        self.run_until(lambda: ending in received, timeout_ms)
        before, _, received[:] = received.partition(ending)
        return bytes(before)

    def interrupt(self, timeout_ms: float = 1000) -> str:
        """Send one Ctrl-C, and return what came before the prompt."""
        self.read()
        self.write(b"\x03")
        return self.read_until(PROMPT, timeout_ms).decode(errors="replace")

    def type(self, line: str) -> None:
        """Enter a line at the prompt, without waiting for it to finish."""
        self.write(line.encode() + b"\r")
        self.read_until(line.encode() + b"\r\n")

    def exec(self, code: str, timeout_ms: float = 5000) -> str:
        """Run code from the prompt, and return what it printed."""
        self.write(b"\x01" + code.encode() + b"\x04")
        self.read_until(b"CTRL-B to exit\r\n>")
        self.read_until(b"OK")
        output = self.read_until(b"\x04", timeout_ms)
        error = self.read_until(b"\x04")
        self.write(b"\x02")
        self.read_until(PROMPT)
        if error:
            raise BoardError((output + error).decode(errors="replace"))
        return output.decode(errors="replace").replace("\r\n", "\n")

    def eval(self, expression: str) -> Any:
        return ast.literal_eval(self.exec(f"print(repr({expression}))").splitlines()[-1])
