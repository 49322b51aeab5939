"""An emulated Pico 2 (npm's rp2350js) wired to the simulator's panel. It shows what works, not how fast."""

import heapq
import itertools
import json
import os
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

from simulator.models.panel import Panel

from emulator.repl import Repl
from emulator.rig import NETS
from emulator.serial_port import PACKET_BYTES, SerialPort

NO_PICO2 = (
    "Set PICO2_UF2 to the RPI_PICO2 .uf2 from micropython.org, or to "
    "$(tools/emulator/build_uf2.sh RPI_PICO2), and RP2350JS to the folder of npm's rp2350js@2.0.1."
)


def stock_pico2_uf2() -> Path | None:
    """Return the MicroPython that PICO2_UF2 names, if the emulator is there too."""
    path = os.environ.get("PICO2_UF2")
    return Path(path) if path and os.environ.get("RP2350JS") else None


class Pico2(Repl):
    """`uf2` is a file of what the flash holds. Its USB host knows only the console."""

    def __init__(self, board_text: str, uf2: Path) -> None:
        options: dict[str, Any] = {}
        exec(board_text, options)
        self.console = SerialPort(lambda: None)
        self._now_ns = self._room = 0
        self._alarms: list[tuple[int, int, Callable[[], None]]] = []
        self._alarm_numbers = itertools.count()
        self.panel = panel = Panel(options, lambda: self._now_ns, self._later)
        self._answers: dict[str, Callable[..., object]] = {
            "drive": panel.drive,
            "i2c_timing": self._time_i2c,
            "i2c_start": panel.i2c.start,
            "i2c_write": panel.i2c.write,
            "i2c_read": panel.i2c.read,
            "i2c_stop": panel.i2c.stop,
            "spi_select": panel.spi.select,
            "spi_exchange": self._exchange_spi,
            "spi_deselect": panel.spi.deselect,
        }
        pins: dict[str, Any] = {
            name: options[name] for name in ("sda", "scl", "sck", "phi", "fltb") if name in options
        }
        pins["selects"] = panel.spi.select_pins
        pins["nets"] = {net: options[net] for net in NETS if options.get(net) is not None}
        library = Path(os.environ["RP2350JS"]).resolve()
        command: list[str | Path] = [
            "node",
            Path(__file__).with_suffix(".js"),
            library,
            uf2,
            json.dumps(pins),
        ]
        self._node = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._await_turn()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._node.kill()
        self._node.communicate()

    @property
    def now_us(self) -> float:
        return self._now_ns / 1000

    def run(self, ms: float) -> None:
        sent = b""
        while self.console.packets and len(sent) + PACKET_BYTES <= self._room:
            sent += self.console.take_packet(self.now_us)
        self._answer([ms * 1e6, list(sent)])
        self._await_turn()

    def _await_turn(self) -> None:
        assert self._node.stdout
        for line in self._node.stdout:
            now_ns, question, *arguments = json.loads(line)
            while self._alarms and self._alarms[0][0] <= now_ns:
                self._now_ns, _, action = heapq.heappop(self._alarms)
                action()
            self._now_ns = int(now_ns)
            if question == "turn":
                self.console.present, written, self._room = arguments
                self.console.received += bytes(written)
                return
            self._answer(self._answers[question](*arguments))
        raise RuntimeError("rp2350js has stopped; see its message above")

    def _answer(self, result: object) -> None:
        print(
            json.dumps([result, self.panel.phi_hz, bool(self.panel.fltb)]), file=self._node.stdin, flush=True
        )

    def _later(self, delay_ns: int, action: Callable[[], None]) -> None:
        heapq.heappush(self._alarms, (self._now_ns + delay_ns, next(self._alarm_numbers), action))

    def _time_i2c(self, hz: float, hold_ns: float) -> None:
        self.panel.i2c.hz, self.panel.i2c.hold_ns = hz, int(hold_ns)

    def _exchange_spi(self, byte: int, hz: float, mode: int) -> int:
        self.panel.spi.hz, self.panel.spi.mode = hz, mode
        return self.panel.spi.exchange(byte)
