"""Boots the firmware in the current folder, and steps it for backlightctl.simulation over stdin and stdout.

A request is a header (ms to run, byte count) and bytes for the board. A reply is one line of JSON.
"""

import builtins
import json
import struct
import sys

from . import Hang, Rig, board_options, install
from .standin import console
from .standin.modules import print_exception

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_HEADER = "<dI"
_START_LIMIT_MS = 20_000


class Session:
    def __init__(self, with_prompt: bool, home: str) -> None:
        install()
        self._with_prompt = with_prompt
        self._rig = rig = Rig(board_options("board.py"))
        rig.home = home
        rig.console.echo = None
        rig.console.on_input = self._ask
        self._globals: dict[str, Any] = {"__name__": "__main__", "rig": rig}
        builtins.__repl_print__ = self._show_value  # type: ignore[attr-defined]
        self._prompt: str | None = None
        self._main_running = True
        self._violations_told = self._errors_told = 0

    def run(self) -> None:
        self._await_start()
        if self._execute_file("boot.py"):
            self._execute_file("main.py")
        self._main_running = False
        while True:
            try:
                if self._with_prompt:
                    self._execute(self._ask(">>> ") + "\n", "<stdin>", "single")
                else:
                    console.stdio.buffer.read(1)
            except KeyboardInterrupt:
                pass

    def _execute_file(self, name: str) -> bool:
        with open(name) as file:
            return self._execute(file.read(), name, "exec")

    def _execute(self, source: str, name: str, mode: str) -> bool:
        console.kbd_intr(3)
        try:
            exec(compile(source, name, mode), self._globals)
        except (Exception, KeyboardInterrupt, Hang) as error:
            print_exception(error)
            return False
        return True

    def _show_value(self, value: object) -> None:
        if value is not None:
            self._globals["_"] = value
            print(repr(value))

    def _ask(self, prompt: str) -> str:
        """input(), with the prompt and the echo left to the host's line editor."""
        self._prompt, line = prompt, b""
        try:
            while not line.endswith(b"\r"):
                line += console.stdio.buffer.read(1)
                self._prompt = None
        finally:
            self._prompt = None
        return line[:-1].decode()

    def _after(self, ms: float, action: "Callable[[], None]") -> None:
        if self._with_prompt:
            self._rig.cpu.later(int(ms * 1e6), action)  # Not an event, so that a lone serve() ends in Hang
        else:
            self._rig.at(ms, action)

    def _await_start(self) -> None:
        rig = self._rig
        started = rig.console.listening or rig.uart.listening or not self._main_running
        if started or rig.now_ms > _START_LIMIT_MS:
            self._exchange()
        else:
            self._after(1, self._await_start)

    def _exchange(self) -> None:
        rig = self._rig
        link = rig.uart if rig.uart.listening and not self._with_prompt else rig.console
        problems = rig.violations[self._violations_told :]
        problems += [f"a callback raised {error!r}" for error in rig.callback_errors[self._errors_told :]]
        self._violations_told, self._errors_told = len(rig.violations), len(rig.callback_errors)
        reply = {
            "zones": rig.zones(),
            "output": (rig.console.output() + rig.uart.output()).hex(),
            "serving": self._main_running,
            "prompt": None if rig.console.busy() else self._prompt,
            "backlog": link.backlog(),
            "problems": problems,
        }
        sys.stdout.write(json.dumps(reply) + "\n")
        header = sys.stdin.buffer.read(struct.calcsize(_HEADER))
        if not header:
            sys.exit()
        ms, count = struct.unpack(_HEADER, header)
        if count:
            link.send(sys.stdin.buffer.read(count))
        self._after(ms, self._exchange)
