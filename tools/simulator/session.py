"""Boots the firmware in the current folder, and steps it for backlightctl over stdin and stdout.

A request is a header (ms to run, three byte counts), then bytes for the link and for the data port, and a
JSON list of events. Each event is its time in ms, the name of a method of rig.inject, and its arguments.
A reply is one line of JSON.
"""

import json
import os
import struct
import sys

from . import Rig, board_options, install
from .repl import Repl
from .standin import console
from .standin.machine import HardReset

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_HEADER = "<dIII"
_START_LIMIT_MS = 20_000


class _HostLeft(BaseException):
    """Ends the process, where SystemExit would only reset the board."""


class _Draft:
    """A file on the host that takes its name only when it is whole, so that an older one is never damaged."""

    def __init__(self, host: "Any", path: str) -> None:
        self._host, self._path = host, path
        self._file = host.open(path + ".part", "w")
        self.write = self._file.write

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, *_: object) -> None:
        self._file.close()
        if kind is None:
            self._host.rename(self._path + ".part", self._path)


class Session:
    """With `with_prompt`, the host edits whole lines. Without, the console is a board's serial port."""

    def __init__(self, with_prompt: bool, home: str, own_main: bool = False) -> None:
        install()
        self._with_prompt = with_prompt
        self._rig = rig = Rig(board_options("board.py"))
        rig.console.echo = None
        if with_prompt:
            rig.console.on_input = self._ask
        host = _make_this_folder_the_flash()
        rig.open_trace = lambda path: _Draft(host, path if path.startswith("/") else f"{home}/{path}")
        self._repl = Repl()
        self._prompt: str | None = None
        self._booted = own_main  # The user's program may never listen, so nothing waits for that.
        self._refusals: list[str] = []
        self._violations_told = self._errors_told = 0

    def run(self) -> None:
        self._await_start()
        while True:
            try:
                self._boot()
                while True:
                    self._converse()
            except SystemExit as reset:
                if isinstance(reset, HardReset):
                    self._repl.raw = False
                self._soft_reset()

    def _boot(self) -> None:
        repl = self._repl
        repl.names = {"__name__": "__main__", "rig": self._rig}
        for name in ("boot.py",) if repl.raw else ("boot.py", "main.py"):
            if name in os.listdir():
                with open(name) as file:
                    traceback = repl.execute(file.read(), name, "exec")
                if traceback:
                    console.stdio.write(traceback)
                    break
        self._booted = True
        repl.greet()

    def _converse(self) -> None:
        try:
            if self._with_prompt:
                console.kbd_intr(3)
                console.stdio.write(self._repl.execute(self._ask(">>> ") + "\n"))
            else:
                self._repl.converse()
        except KeyboardInterrupt:
            pass

    def _soft_reset(self) -> None:
        self._rig.mcu.soft_reset()
        for name in list(sys.modules):
            if name.split(".")[0] in ("backlight", "msl", "board", "asyncio"):
                del sys.modules[name]
        console.stdio.write("MPY: soft reboot\n")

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
        started = rig.console.listening or rig.uart.listening or self._booted
        if started or rig.now_ms > _START_LIMIT_MS:
            self._exchange()
        else:
            self._after(1, self._await_start)

    def _exchange(self) -> None:
        rig = self._rig
        link = rig.uart if rig.uart.listening and not self._with_prompt else rig.console
        problems = rig.violations[self._violations_told :]
        problems += [f"a callback raised {error!r}" for error in rig.callback_errors[self._errors_told :]]
        problems, self._refusals = problems + self._refusals, []
        self._violations_told, self._errors_told = len(rig.violations), len(rig.callback_errors)
        pictures = getattr(self._repl.names.get("bl"), "_pictures", None)
        reply = {
            "zones": rig.zones(),
            "output": (rig.console.output() + rig.uart.output()).hex(),
            "running": self._repl.running,
            "prompt": None if rig.console.busy() else self._prompt,
            "backlog": link.backlog(),
            "data_output": rig.mcu.data.output().hex(),
            "data_backlog": rig.mcu.data.backlog(),
            "wrong_size": pictures.describe_wrong_size() if pictures else None,
            "problems": problems,
        }
        sys.stdout.write(json.dumps(reply) + "\n")
        header = sys.stdin.buffer.read(struct.calcsize(_HEADER))
        if not header:
            raise _HostLeft
        ms, count, data_count, events_count = struct.unpack(_HEADER, header)
        if count:
            link.send(sys.stdin.buffer.read(count))
        if data_count:
            frames = sys.stdin.buffer.read(data_count)
            if rig.mcu.data.listening:  # Otherwise the board has no such port just now.
                rig.mcu.data.send(frames)
        for event in json.loads(sys.stdin.buffer.read(events_count)) if events_count else ():
            self._plan(event[0], event[1], event[2:])
        self._after(ms, self._exchange)

    def _plan(self, at_ms: float, name: str, arguments: "list[Any]") -> None:
        def happen() -> None:
            try:
                if name == "ctrl_c":
                    self._rig.console.send(b"\x03")
                else:
                    getattr(self._rig.inject, name)(
                        *[bytes(a) if isinstance(a, list) else a for a in arguments]
                    )
            except ValueError as error:
                self._refusals.append(str(error))

        self._rig.at(max(at_ms - self._rig.now_ms, 0), happen)


def _make_this_folder_the_flash() -> "Any":
    """So that `mpremote rm :/file` cannot mean the host's file. Returns the host's file system."""
    vfs: Any = __import__("vfs")
    host, flash = vfs.VfsPosix(), vfs.VfsPosix(os.getcwd())
    vfs.umount("/")
    vfs.mount(flash, "/")
    os.chdir("/")
    sys.path[:] = ["", "/lib", ".frozen"]
    return host
