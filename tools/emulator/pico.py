"""An emulated Raspberry Pi Pico. It runs only when asked to, so every run is repeatable."""

from collections.abc import Callable

from backlightctl.install import uf2
from rp2040py.boards import build_rp2040
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from emulator.clock import Clock
from emulator.cpu import Cpu
from emulator.repl import Repl
from emulator.usb import UsbHost


class Pico(Repl):
    def __init__(self, image: bytes) -> None:
        self.mcu = build_rp2040("pico")
        self.mcu.logger = ConsoleLogger(LogLevel.ERROR)
        self.clock = Clock(self.mcu)
        self.mcu.load_bootrom(BOOTROM_B1)
        for address, page in uf2.decode(image).pages.items():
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

    @property
    def now_us(self) -> float:
        return self.clock.now_us

    def run(self, ms: float) -> None:
        self.cpu.run(ms * 1000)

    def busy_share(self, run: Callable[[], object]) -> float:
        """Return the share of a run in which the CPU is awake."""
        start_us, asleep_us = self.clock.now_us, self.cpu.asleep_us
        run()
        return 1 - (self.cpu.asleep_us - asleep_us) / (self.clock.now_us - start_us)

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
