"""An emulated Raspberry Pi Pico. It runs only when asked to, so every run is repeatable."""

import ast
from collections.abc import Callable
from typing import Any

from backlightctl.install import uf2
from rp2040py.boards import build_rp2040
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.execute_batch import execute_batch
from rp2040py.simulator import Simulator
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from emulator.clock import Clock
from emulator.usb import UsbSerial

PROMPT = b">>> "

_BUS_METHODS = [f"{verb}_uint{bits}" for verb in ("read", "write") for bits in (8, 16, 32)]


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
        self.usb = UsbSerial(self.mcu, self.clock)
        self.watchdog_resets = 0
        self.on_reset: Callable[[], None] = lambda: None  # A reset tells no pin's listener.
        self.mcu.watchdog.on_watchdog_trigger = self._on_watchdog
        for channel in self.mcu.pwm.channels:  # Each edge is an event; only a watched slice needs them.
            channel.alarm_a.enable = channel.alarm_b.enable = channel.alarm_bottom.enable = False
        self._pio, self.mcu.pio = self.mcu.pio, []  # Unused, and a fifth of each instruction's cost
        for name in _BUS_METHODS:  # rp2040py's compiled core binds these anew at each access: half its time.
            setattr(self.mcu, name, getattr(self.mcu, name))
        self._simulator = Simulator(rp2040=self.mcu)
        self._deadline = self.mcu.clock.create_alarm(self._simulator.stop)
        self.mcu.leave_reset()

    def run(self, ms: float) -> None:
        self._simulator.stopped = False
        self._deadline.schedule(self.clock.to_emulator_ns(ms * 1000))
        while not self._simulator.stopped:
            execute_batch(self._simulator, 1)

    def run_until(self, done: Callable[[], object], timeout_ms: float = 5000, step_ms: float = 0.25) -> None:
        end_us = self.clock.now_us + timeout_ms * 1000
        while not done():
            if self.clock.now_us > end_us:
                raise TimeoutError(f"not after {timeout_ms} ms; the console has {bytes(self.usb.received)!r}")
            self.run(step_ms)

    def write(self, data: bytes) -> None:
        self.usb.write(data)

    def read(self) -> bytes:
        """Take what the board has written."""
        data = bytes(self.usb.received)
        self.usb.received.clear()
        return data

    def read_until(self, ending: bytes, timeout_ms: float = 5000) -> bytes:
        """Run until the board writes `ending`, and take what it wrote before that."""
        self.run_until(lambda: ending in self.usb.received, timeout_ms)
        before, _, self.usb.received[:] = self.usb.received.partition(ending)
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
        self.mcu.pio = self._pio
        self.mcu.enter_reset(from_watchdog=from_watchdog)
        self.mcu.pio = []
        self.on_reset()
        self.mcu.leave_reset()
