"""Runs the real firmware on simulated chips, under the MicroPython unix port."""

import contextlib
import json
import os
import re
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path
from typing import Self

from backlightctl import boards, files
from backlightctl.errors import UserError
from backlightctl.sim.events import Event
from backlightctl.sim.unix_port import micropython_command

CTRL_C = b"\x03"
MAX_PROGRAM_BYTES = 200_000


class Simulation:
    """A board in virtual time, which passes only in step()."""

    def __init__(
        self,
        board: str | Path,
        protocol: str | None = None,
        with_prompt: bool = False,
        program: Path | None = None,
    ) -> None:
        """`program` takes the place of the firmware's main.py."""
        text = boards.read(board)
        if protocol:
            text = re.sub(r"(?m)^protocol\s*=.*", "", text) + f"protocol = {protocol!r}\n"
        self.board, self.program = boards.parse(text), program
        self.problems: list[str] = []  # What the chip models object to, and exceptions in callbacks
        self.running = False  # Whether the board runs code, such as bl.serve(), or waits at its prompt
        self.prompt: str | None = None  # What the board asks, while it waits for a line
        self.backlog = False  # Whether bytes for the board still wait for the link
        self.data_backlog = False  # The same for the data port
        self.wrong_size: str | None = None  # Why the sender's frames do not fit the board
        self.events: list[Event] = []  # The next step() passes these on.
        self._output, self._data_output = bytearray(), bytearray()
        with contextlib.ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="backlightctl-")))
            (folder / "board.py").write_text(text, encoding="utf-8")
            for name in ("boot.py", "main.py"):
                shutil.copy(files.FIRMWARE / name, folder)
            if program:
                (folder / "main.py").write_text(files.read_text(program, MAX_PROGRAM_BYTES), encoding="utf-8")
            shutil.copytree(
                files.FIRMWARE,
                folder / "lib",
                ignore=shutil.ignore_patterns("__pycache__", "boot.py", "main.py"),
            )
            arguments = (with_prompt, os.getcwd(), bool(program))
            code = f"from simulator.session import Session; Session{arguments!r}.run()"
            self._process = subprocess.Popen(
                [*micropython_command(), "-c", code],
                cwd=folder,
                env={**os.environ, "MICROPYPATH": str(files.SIMULATOR.parent)},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                start_new_session=True,  # The terminal's Ctrl-C is ours to pass on.
            )
            stack.callback(self._stop)
            self._receive()
            if not (self.running or with_prompt or program):
                reason = self.output().decode(errors="replace").replace("\r", "").strip()
                raise UserError(f"The simulated board did not start:\n{reason}")
            self._cleanup = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def _stop(self) -> None:
        self._process.kill()
        self._process.communicate()

    def step(self, data: bytes, ms: float, on_data_port: bytes = b"") -> list[float]:
        """Give the board bytes, run it for `ms`, and return each level's duty from the chip models."""
        assert self._process.stdin
        pieces = (data, on_data_port, json.dumps(self.events).encode() if self.events else b"")
        self.events = []
        with contextlib.suppress(BrokenPipeError):  # _receive() says why.
            self._process.stdin.write(struct.pack("<dIII", ms, *map(len, pieces)) + b"".join(pieces))
            self._process.stdin.flush()
        return self._receive()

    def output(self) -> bytes:
        """Return what the board has written since the last call."""
        written, self._output = bytes(self._output), bytearray()
        return written

    def data_output(self) -> bytes:
        """The same for its data port."""
        written, self._data_output = bytes(self._data_output), bytearray()
        return written

    def _receive(self) -> list[float]:
        assert self._process.stdout
        stray = b""
        while line := self._process.stdout.readline():
            if not line.startswith(b'{"'):  # Perhaps the last words of a crash
                stray += line
                continue
            reply = json.loads(line)
            self._output += bytes.fromhex(reply["output"]) + stray
            self.running, self.prompt, self.backlog = reply["running"], reply["prompt"], reply["backlog"]
            self._data_output += bytes.fromhex(reply["data_output"])
            self.data_backlog, self.wrong_size = reply["data_backlog"], reply["wrong_size"]
            self.problems += reply["problems"]
            return [float(duty) for duty in reply["zones"]]
        raise UserError(f"The simulator has stopped. {stray.decode(errors='replace').strip()}".strip())
