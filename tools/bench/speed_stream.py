"""Streams frames over USB to the firmware on the emulated Pico, and watches the bus."""

import bisect
import random
import statistics
from dataclasses import dataclass
from pathlib import Path

from backlight.config import Board
from backlightctl import boards
from emulator.rig import Rig

ALL_STAGES = """\
strength, floor, spread, rise_ms, fall_ms, scene_cut = 0.9, 0.01, 0.25, 10, 120, 0.3
limit_ma, boost, dither, brightness = 0.45 * current_ma * columns * rows, 1.5, True, 0.6
"""
SET_GAINS = "bl.set_gains([0.9 + level % 10 / 100 for level in range(len(bl.gains()))])"
PHASES = 12  # A sender is not locked to PHI, so the frames come at this many points of the period.

# Timers look at the heap while bl.serve() runs. Nothing is collected meanwhile, so all garbage shows.
WATCH_HEAP = """\
import gc, machine, sys
gc.collect()
gc.disable()
_used = [0, 0]
def _look(timer):
    _used[_timers.index(timer)] = gc.mem_alloc()
    sys.stdout.write("looked")
_timers = [machine.Timer(mode=machine.Timer.ONE_SHOT, period=ms, callback=_look) for ms in (200, 400)]
"""


@dataclass
class Run:
    board: Board
    sent: int
    shown: int
    dropped: int
    late: int
    latencies_us: list[float]
    busy: float
    heap_bytes: int
    allocated: int

    @property
    def median_us(self) -> float:
        return statistics.median(self.latencies_us)


def stream(base: Path, name: str, frames: int, changes: str = "") -> Run:
    """Measure a shipped board, with `changes` added to its file."""
    text = boards.read(name) + changes + ALL_STAGES
    board = boards.parse(text)
    rig = Rig.installed(text, base)
    rig.await_serving()
    rig.interrupt()
    rig.exec(SET_GAINS)
    heap_bytes = rig.eval("(__import__('gc').collect(), __import__('gc').mem_alloc())[1]")
    rig.serve()
    sender = Sender(rig, board.frame_hz)
    sender.send(8)  # Out of black

    before = rig.status()["stats"]
    rig.run_frames(4)
    rig.panel.record = True
    start_us, start_cycles = rig.clock.now_us, rig.clock.busy_cycles
    for _ in range(PHASES):
        sender.send(frames // PHASES)
        rig.run(1000 / board.frame_hz / PHASES)
    end_us = rig.clock.now_us
    busy = (rig.clock.busy_cycles - start_cycles) / rig.clock.cpu_hz * 1e6 / (end_us - start_us)
    rig.run_frames(2)
    rig.panel.record = False
    counts = {key: value - before[key] for key, value in rig.status()["stats"].items()}
    allocated = _allocated(rig, sender)
    if rig.panel.violations:
        raise RuntimeError(f"{name}: {rig.panel.violations}")
    return Run(
        board=board,
        sent=frames,
        shown=counts["received"] - counts["dropped"],
        dropped=counts["dropped"],
        late=counts["late"],
        latencies_us=_latencies_us(rig, start_us, end_us),
        busy=busy,
        heap_bytes=heap_bytes,
        allocated=allocated,
    )


class Sender:
    """Sends random pictures at a steady rate, whether or not the board keeps up."""

    def __init__(self, rig: Rig, frame_hz: int) -> None:
        self._rig, self._period_ms = rig, 1000 / frame_hz
        self._random = random.Random(1)

    def send(self, frames: int) -> None:
        for _ in range(frames):
            self._rig.send(self._random.randrange(4000, 65536) for _ in self._rig.panel.wiring)
            self._rig.run(self._period_ms)


def _latencies_us(rig: Rig, start_us: float, end_us: float) -> list[float]:
    """From each PHI edge to the end of the last chip's PWMn block, in the frames that wrote to every chip."""
    chips = rig.panel.chips
    latencies = []
    written: list[float] = []
    for transfer in rig.panel.transfers:
        if transfer.direction == "write" and transfer.register == chips[0].pwm_block.start:
            written = [*written, transfer.time_ms * 1000] if transfer.chip else [transfer.time_ms * 1000]
            if len(written) == len(chips):
                edge_us = rig.phi_rises_us[bisect.bisect(rig.phi_rises_us, written[0]) - 1]
                if start_us < edge_us < end_us:
                    latencies.append(written[-1] - edge_us)
    return latencies


def _allocated(rig: Rig, sender: Sender) -> int:
    rig.interrupt()
    rig.exec(WATCH_HEAP)
    rig.serve()
    rig.read_until(b"looked")
    while b"looked" not in rig.usb.received:
        sender.send(1)
    rig.run(50)
    rig.interrupt()
    return int(rig.eval("_used[1] - _used[0]"))
