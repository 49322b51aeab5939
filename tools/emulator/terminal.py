"""The emulated board's serial ports as pseudo-terminals, for real programs such as mpremote."""

import contextlib
import json
import os
import select
import subprocess
import sys
import tempfile
import time
import tty
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Self

from emulator.pico import Pico
from emulator.serial_port import SerialPort

STEP_MS = 0.5
_HOST_BUFFER_BYTES = 4096


class Program:
    """A process with a keyboard, whose output can be read while it runs."""

    def __init__(self, command: Sequence[str | Path], log: Path) -> None:
        self._log = log
        self._keyboard, terminal = os.openpty()
        with log.open("wb") as file:
            self.process = subprocess.Popen(command, stdin=terminal, stdout=file, stderr=file)
        os.close(terminal)

    def type(self, keys: str) -> None:
        os.write(self._keyboard, keys.encode())

    def close(self) -> None:
        self.kill()
        os.close(self._keyboard)

    @property
    def output(self) -> str:
        return self._log.read_text(errors="replace")

    @property
    def ended(self) -> bool:
        return self.process.poll() is not None

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()


class _Node:
    """A device node: a link to a pseudo-terminal. The port is open while a program has the node open."""

    def __init__(self, port: SerialPort, path: Path) -> None:
        self._port, self._path = port, path
        self._board_end, host_end = os.openpty()
        tty.setraw(host_end)
        path.symlink_to(os.ttyname(host_end))
        os.close(host_end)
        os.set_blocking(self._board_end, False)
        self._hang_up = select.poll()
        self._hang_up.register(self._board_end, select.POLLHUP)

    def remove(self) -> None:
        self._path.unlink()
        os.close(self._board_end)

    def exchange(self) -> bytes:
        """Move the bytes that wait in each direction, and return those that came from the board."""
        port = self._port
        if port.open != (in_use := not self._hang_up.poll(0)):
            port.open = in_use
        if port.unsent < _HOST_BUFFER_BYTES:
            with contextlib.suppress(OSError):  # Nothing to read, or nobody there
                port.write(os.read(self._board_end, _HOST_BUFFER_BYTES))
        written = port.read()
        if written and in_use:
            with contextlib.suppress(BlockingIOError):  # Nobody is reading.
                os.write(self._board_end, written)
        return written


class Terminal:
    """`port` and `data_port` are paths that vanish and come back with the board, as device nodes do.

    The ports in `withhold` get no node, so that a test can use them itself.
    """

    def __init__(self, pico: Pico, withhold: Collection[SerialPort] = ()) -> None:
        self._pico, self._withheld = pico, withhold
        self._temporary = tempfile.TemporaryDirectory()
        self._folder = Path(self._temporary.name)
        self.port, self.data_port = str(self._folder / "ttyACM0"), str(self._folder / "ttyACM1")
        self.listing = self._folder / "ports.json"  # For listed.comports()
        self.console = bytearray()  # All that the board wrote there
        self._nodes: dict[SerialPort, _Node] = {}
        self._programs: list[Program] = []
        self._connection = (-1, -1)
        self._follow_board()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for program in self._programs:
            program.close()
        for node in self._nodes.values():
            node.remove()
        for port in (self._pico.console, self._pico.data, *self._nodes):
            if port not in self._withheld:
                port.open = True
        self._temporary.cleanup()

    def python(self, module: str, *arguments: str | Path) -> list[str | Path]:
        """Return the command that runs a Python module, to which pyserial lists this board's ports."""
        return [sys.executable, "-u", "-m", "emulator.listed", self.listing, module, *arguments]

    def start(self, command: Sequence[str | Path]) -> Program:
        """Start a program. It is killed when the terminal closes."""
        self._programs.append(Program(command, self._folder / f"{len(self._programs)}.log"))
        return self._programs[-1]

    def run_until(self, done: Callable[[], object], timeout_s: float = 60) -> None:
        """Run the board, no faster than real time."""
        deadline = time.monotonic() + timeout_s
        while not done():
            if time.monotonic() > deadline:
                raise TimeoutError(f"the programs printed {[program.output for program in self._programs]}")
            self._step()

    def run(
        self,
        command: Sequence[str | Path],
        kill_when: Callable[[str], bool] | None = None,
        timeout_s: float = 300,
    ) -> subprocess.CompletedProcess[str]:
        """Run a program, and the board meanwhile. `kill_when` is shown the program's output so far."""
        program = self.start(command)
        self.run_until(lambda: program.ended or (kill_when and kill_when(program.output)), timeout_s)
        program.kill()
        self._step()  # Its last bytes
        return subprocess.CompletedProcess(command, program.process.returncode, program.output)

    def _step(self) -> None:
        due = time.monotonic() + STEP_MS / 1000
        self._follow_board()
        for port, node in self._nodes.items():
            written = node.exchange()
            if port is self._pico.console:
                self.console += written
        self._pico.run(STEP_MS)
        # A sleeping board would outrun the wall clock, and see long pauses between the program's bytes.
        if (early_s := due - time.monotonic()) > 0:
            time.sleep(early_s)

    def _follow_board(self) -> None:
        usb = self._pico.usb
        if self._connection == (usb.enumerations, usb.disconnects):
            return
        self._connection = usb.enumerations, usb.disconnects
        while self._nodes:
            self._nodes.popitem()[1].remove()
        listing = []
        for number, port in enumerate(usb.ports):
            if port not in self._withheld:
                path = self._folder / f"ttyACM{number}"
                self._nodes[port] = _Node(port, path)
                shared = ("vid", "pid", "serial_number", "manufacturer", "product")
                fields = {"device": str(path), "location": f"1-1:1.{port.interface}"}
                listing.append(fields | {name: getattr(usb, name) for name in shared})
        draft = self.listing.with_suffix(".part")
        draft.write_text(json.dumps(listing))
        draft.replace(self.listing)
