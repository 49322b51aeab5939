"""Measures the firmware on one emulated board. Latencies come from the PHI pin and the bus."""

import bisect
import random
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from backlightctl import boards, client
from emulator.rig import Rig

ALL_STAGES = """\
strength, floor, spread, rise_ms, fall_ms, scene_cut = 0.9, 0.01, 0.25, 10, 120, 0.3
limit_ma, boost, dither, brightness = 0.45 * current_ma * columns * rows, 1.5, True, 0.6
"""
SET_GAINS = "bl.set_gains([0.9 + level % 10 / 100 for level in range(len(bl.gains()))])"
PHASES = 12  # A sender is not locked to PHI, so its frames come at this many points of the period.

# Loads one of two pictures after each frame, as a link would that cost nothing.
DEFINE_PLAY = """\
import array, machine
_pipeline = bl._life.pipeline
_pictures = [array.array("H", levels) for levels in {pictures}]
def _play(frames):
    for frame in range(frames):
        while _pipeline.fresh:
            machine.idle()
        _pipeline.load(_pictures[frame & 1], 0)
"""

# Timers look at the heap while bl.serve() runs. Nothing is collected between the looks, so all garbage shows.
WATCH_HEAP = """\
import gc, machine, sys
_used = [0, 0]
def _look(timer):
    if timer is _timers[0]:
        gc.collect()
    _used[_timers.index(timer)] = gc.mem_alloc()
    sys.stdout.write("looked")
_timers = [machine.Timer(mode=machine.Timer.ONE_SHOT, period=ms, callback=_look) for ms in (200, {end_ms})]
"""


@dataclass
class Run:
    """`latencies_us` go from a PHI edge to the last byte, and `missed` counts the edges with no frame."""

    latencies_us: list[float]
    edges: int
    missed: int
    busy: float

    @property
    def median_us(self) -> float:
        return statistics.median(self.latencies_us)


class Bench:
    """A shipped board with every stage on and `changes` added to its file. It waits at the prompt."""

    def __init__(self, base: Path, name: str, changes: str = "") -> None:
        text = boards.read(name) + changes + ALL_STAGES
        self.board = boards.parse(text)
        self.frame_bytes = len(client.encode_levels([0] * len(self.board.wiring)))
        self._random = random.Random(1)
        self._rig = rig = Rig.installed(text, base)
        rig.await_serving()
        rig.interrupt()
        rig.exec(SET_GAINS)

    def heap(self, frames: int = 0, hz: int = 30) -> tuple[int, int]:
        """Return the bytes in use while serving, and those that these frames allocate. Call it first."""
        rig = self._rig
        rig.exec(WATCH_HEAP.format(end_ms=250 + 1000 * frames // hz))
        rig.serve()
        rig.read_until(b"looked")
        self._send(frames, hz)
        rig.read_until(b"looked")
        rig.interrupt()
        first, second = rig.eval("_used")
        return first, second - first

    def loop(self, frames: int = 40) -> Run:
        """Every zone changes in every frame, and the link is idle."""
        rig = self._rig
        rig.exec(DEFINE_PLAY.format(pictures=[self._picture(), self._picture()]))
        rig.type(f"_play({frames + 8})")
        rig.run_frames(4)
        run = self._watch(lambda: rig.run_frames(frames))
        rig.read_until(b">>> ")
        return run

    def load_us(self) -> int:
        """What a new picture costs before its PHI edge: scene cut, spread, strength, floor. After loop()."""
        return self._rig.time_us("_pipeline.load(_pictures[_ & 1], 0)", repeats=10)

    def stream(self, hz: int, frames: int = 48) -> tuple[Run, int]:
        """Send at a steady rate. Return the run, and the frames that were not shown or still wait."""
        rig = self._rig
        before = rig.eval("bl.stats()")
        rig.serve()
        self._send(4, hz)

        def send_at_each_phase() -> None:
            for _ in range(PHASES):
                self._send(frames // PHASES, hz)
                rig.run(1000 / self.board.frame_hz / PHASES)

        run = self._watch(send_at_each_phase)
        behind = rig.console.unsent // self.frame_bytes
        rig.status()  # Its reply comes after the last frame.
        rig.interrupt()
        counts = {key: value - before[key] for key, value in rig.eval("bl.stats()").items()}
        return run, 4 + frames - counts["received"] + counts["dropped"] + behind

    def _picture(self) -> list[int]:
        return [self._random.randrange(4000, 65536) for _ in self.board.wiring]

    def _send(self, frames: int, hz: int) -> None:
        for _ in range(frames):
            self._rig.send(self._picture())
            self._rig.run(1000 / hz)

    def _watch(self, drive: Callable[[], None]) -> Run:
        rig = self._rig
        rig.panel.transfers.clear()
        rig.panel.record = True
        first_edge = len(rig.phi_rises_us)
        busy = rig.busy_share(drive)
        rig.panel.record = False
        if rig.panel.violations:
            raise RuntimeError(f"{self.board.name}: {rig.panel.violations}")
        edges_us = rig.phi_rises_us[first_edge:]
        served: dict[int, list[float]] = {}
        previous_chip = len(rig.panel.chips)
        for transfer in rig.panel.transfers:
            if transfer.direction == "write" and transfer.register == rig.panel.chips[0].pwm_block.start:
                if transfer.chip <= previous_chip:  # A frame begins; it belongs to the edge before.
                    ends_us = served[bisect.bisect(edges_us, transfer.time_ms * 1000) - 1] = []
                ends_us.append(transfer.time_ms * 1000)
                previous_chip = transfer.chip
        whole = range(len(edges_us) - 2)  # The frames of the last edges may not have ended.
        latencies_us = [
            served[edge][-1] - edges_us[edge]
            for edge in whole
            if len(served.get(edge, ())) == len(rig.panel.chips)
        ]
        return Run(latencies_us, len(whole), sum(edge not in served for edge in whole), busy)
