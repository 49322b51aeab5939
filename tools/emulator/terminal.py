"""The emulated board's USB console as a pseudo-terminal, for real programs such as mpremote."""

import contextlib
import os
import select
import subprocess
import tempfile
import time
import tty
from collections.abc import Callable, Sequence
from typing import Self

from emulator.pico import Pico

STEP_MS = 0.25


class Terminal:
    def __init__(self, pico: Pico) -> None:
        self._pico = pico
        self._board_end, self._host_end = os.openpty()
        tty.setraw(self._host_end)
        os.set_blocking(self._board_end, False)
        self.port = os.ttyname(self._host_end)
        self.console = bytearray()  # All that the board wrote

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        os.close(self._board_end)
        os.close(self._host_end)

    def run(
        self,
        command: Sequence[str],
        kill_when: Callable[[str], bool] = lambda output: False,
        timeout_s: float = 600,
    ) -> subprocess.CompletedProcess[str]:
        """Run a program, and the board meanwhile. `kill_when` is shown the program's output so far."""
        deadline = time.monotonic() + timeout_s
        with tempfile.TemporaryFile() as log:

            def output() -> str:
                return os.pread(log.fileno(), 2**20, 0).decode(errors="replace")

            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
            try:
                while process.poll() is None and not kill_when(output()):
                    if time.monotonic() > deadline:
                        raise TimeoutError(f"{command} is still running; it printed {output()!r}")
                    self._step()
            finally:
                process.kill()
                process.wait()
            self._step()  # Its last bytes
            return subprocess.CompletedProcess(command, process.returncode, output())

    def _step(self) -> None:
        started = time.monotonic()
        with contextlib.suppress(BlockingIOError):
            self._pico.write(os.read(self._board_end, 4096))
        self._pico.run(STEP_MS)
        if written := self._pico.read():
            self.console += written
            with contextlib.suppress(BlockingIOError):  # Nobody is reading.
                os.write(self._board_end, written)
        # A sleeping board would outrun the wall clock, and see long pauses between the program's bytes.
        select.select([self._board_end], [], [], max(0.0, started + STEP_MS / 1000 - time.monotonic()))
