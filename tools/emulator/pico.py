"""An emulated Raspberry Pi Pico. It runs only when asked to, so every run is repeatable."""

import ast
from collections.abc import Callable
from typing import Any

from backlightctl.install import uf2
from rp2040py.boards import build_rp2040
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from emulator.clock import Clock
from emulator.cpu import Cpu
from emulator.serial_port import SerialPort
from emulator.usb import UsbHost

PROMPT = b">>> "


class BoardError(Exception):
    """Code that ran on the board raised. The message is its traceback."""


class Pico:
    def __init__(self, image: bytes) -> None:
        self.mcu = build_rp2040("pico")
        self.mcu.logger = ConsoleLogger(LogLevel.ERROR)
        self.clock = Clock(self.mcu)
        self.mcu.load_bootrom(BOOTROM_B1)
        for address, page in uf2.decode(image).items():
            offset = address - uf2.FLASH_START
            self.mcu.flash[offset : offset + len(page)] = page
        self.cpu = Cpu(self.mcu, self.clock)
        self.usb = UsbHost(self.mcu, self.clock)
        self.console, self.data = self.usb.port(0), self.usb.port(1)
        self.watchdog_resets = 0
        self.on_reset: Callable[[], None] = lambda: None  # A reset tells no pin's listener.
        self.mcu.watchdog.on_watchdog_trigger = self._on_watchdog
        for channel in self.mcu.pwm.channels:  # Each edge is an event; only a watched slice needs them.
            channel.alarm_a.enable = channel.alarm_b.enable = channel.alarm_bottom.enable = False
        self.mcu.leave_reset()

    def run(self, ms: float) -> None:
        self.cpu.run(ms * 1000)

    def busy_share(self, run: Callable[[], object]) -> float:
        """Return the share of a run in which the CPU is awake."""
        start_us, asleep_us = self.clock.now_us, self.cpu.asleep_us
        run()
        return 1 - (self.cpu.asleep_us - asleep_us) / (self.clock.now_us - start_us)

    def run_until(self, done: Callable[[], object], timeout_ms: float = 5000, step_ms: float = 0.25) -> None:
        end_us = self.clock.now_us + timeout_ms * 1000
        while not done():
            if self.clock.now_us > end_us:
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

    def time_us(self, statement: str, repeats: int = 5) -> int:
        """Return the shortest time of a statement. The shortest leaves out frames that cut in."""
        self.exec(
            "def _time():\n import time\n best = 1 << 29\n"
            f" for _ in range({repeats}):\n  start = time.ticks_us()\n  {statement}\n"
            "  best = min(best, time.ticks_diff(time.ticks_us(), start))\n return best"
        )
        return int(self.eval("_time()"))

    def power_cycle(self) -> None:
        """Start again with only the flash kept."""
        self._reset(from_watchdog=False)

    def _on_watchdog(self) -> None:
        self.watchdog_resets += 1
        self._reset(from_watchdog=True)

    def _reset(self, from_watchdog: bool) -> None:
        self.mcu.enter_reset(from_watchdog=from_watchdog)
        self.cpu.reset()
        self.on_reset()
        self.mcu.leave_reset()
