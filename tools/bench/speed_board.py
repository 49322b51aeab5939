"""Measures the firmware on one emulated board. Times and counts come from the PHI pin, USB and the bus."""

import bisect
import math
import random
import statistics
import struct
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import speed_pictures
from backlightctl import boards
from backlightctl.install import image
from backlightctl.link import native
from emulator.rig import Rig
from emulator.serial_port import SerialPort

ALL_STAGES = """\
strength, floor, spread, rise_ms, fall_ms, scene_cut = 0.9, 0.01, 0.25, 10, 120, 0.5
limit_ma, boost, dither, brightness = 0.45 * current_ma * columns * rows, 1.5, True, 0.6
"""
SET_GAINS = "bl.set_gains([0.9 + level % 10 / 100 for level in range(len(bl.gains()))])"
EDGES = 500
STATUS_HZ = 10
_SETTLE_MS = 700  # The supplies settle and are calibrated.
_LEAD_IN = 24  # Pictures before a stream is watched

# Loads a picture after each frame, as a link would that cost nothing, and keeps the time that it takes.
DEFINE_PLAY = """\
import array, machine, time
_pipeline = bl._dimmer.pipeline
_pictures = [array.array("H", levels) for levels in {pictures}]
_times = array.array("I", range({frames}))
def _play():
    for frame in range(len(_times)):
        while _pipeline.fresh:
            machine.idle()
        start = time.ticks_us()
        _pipeline.load(_pictures[frame & 1], 0)
        _times[frame] = time.ticks_diff(time.ticks_us(), start)
"""

# An edge on a spare pin looks at the heap while bl.serve() runs. Only the first look collects, so all
# garbage shows between the other two.
_LOOK_PIN = 22
WATCH_HEAP = f"""\
import gc, machine
_used = [0, 0, 0]
def _look(_):
    _used[0] or gc.collect()
    _used[_used.index(0)] = gc.mem_alloc()
machine.Pin({_LOOK_PIN}, machine.Pin.IN).irq(_look, machine.Pin.IRQ_RISING)
"""


class Frame(NamedTuple):
    start_us: float  # When the first chip had its block
    end_us: float
    sums: list[int]  # Of each chip's PWMn


@dataclass
class Run:
    """An edge is missed unless a whole frame crosses the bus between it and the next."""

    edges: int
    seconds: float
    busy: float
    cache_misses: int
    frames: list[Frame]
    edge_to_bus_us: list[float]
    sent: int = 0
    answered: int = 0  # Status requests
    usb_to_bus_us: list[float] = field(default_factory=list)  # For each picture that was shown

    @property
    def missed(self) -> int:
        return self.edges - len(self.edge_to_bus_us)

    @property
    def shown(self) -> int:
        return len(self.usb_to_bus_us)

    @property
    def median_us(self) -> float:
        return statistics.median(self.edge_to_bus_us)


def flashed(base: Path, board_text: str) -> Rig:
    """`base` is stock MicroPython, or a built image."""
    return (Rig.on_built_image if image.has_firmware_built_in(base) else Rig.installed)(board_text, base)


class Bench:
    """A shipped board with every stage on and `changes` added to its file. It serves its link."""

    def __init__(self, base: Path, name: str, changes: str = "") -> None:
        text = boards.read(name) + changes + ALL_STAGES
        self.board = boards.parse(text)
        self.rig = rig = flashed(base, text)
        self._chip_of_level = [pair[0] for pair in rig.panel.wiring if pair]
        self.frame_bytes = len(native.encode_levels(self._chip_of_level))
        rig.await_serving()
        rig.interrupt()
        rig.exec(SET_GAINS)
        rig.serve()
        self.port = rig.data if rig.data.present else rig.console
        self._send(self.port, range(1), 1000 / _SETTLE_MS)

    def heap(self, hz: float) -> tuple[int, int]:
        """Return the bytes in use while serving, and those that a second of frames allocates."""
        rig = self.rig
        rig.interrupt()
        rig.exec(WATCH_HEAP)
        rig.serve()
        for pictures in (_LEAD_IN, _LEAD_IN, int(hz)):
            self._send(self.port, range(pictures), hz)
            rig.run(20)
            for level in (True, False):
                rig.mcu.gpio[_LOOK_PIN].set_input_value(level)
                rig.run(50)
        rig.interrupt()
        used, before, after = rig.eval("_used")
        if not after:
            raise RuntimeError(f"{self.board.name} lost a look at its heap")
        rig.serve()
        return used, after - before

    def loop(self, edges: int = 100) -> tuple[Run, float]:
        """Return a run in which the link is idle, and the median time that it takes to load a picture."""
        rig = self.rig
        rig.interrupt()
        pictures = speed_pictures.alternating(self._chip_of_level)
        rig.exec(DEFINE_PLAY.format(pictures=pictures, frames=edges + 8))
        rig.type("_play()")
        rig.run_frames(4)
        run = self._watch(lambda: rig.run_frames(edges + 1))
        rig.read_until(b">>> ")
        load_us = statistics.median(rig.eval("list(_times)"))
        rig.serve()
        return run, load_us

    def stream(
        self, hz: float, edges: int = EDGES, port: SerialPort | None = None, ask: SerialPort | None = None
    ) -> Run:
        """Send pictures for this many PHI edges, and meanwhile `ask` a port for the status.

        The sender is fast by two pictures in the whole run. So they come at every phase of PHI.
        """
        rig, port = self.rig, port or self.port
        count = round(edges * hz / rig.panel.phi_hz)
        hz *= 1 + 2 / edges
        ends = self._send(port, range(_LEAD_IN), hz)

        def send() -> None:
            last_edge = len(rig.phi_rises_us) + edges
            while len(rig.phi_rises_us) <= last_edge:
                if ask and len(ends) % round(hz / STATUS_HZ) == 0:
                    ask.write(native.encode_request("S"))
                ends.extend(self._send(port, range(len(ends), len(ends) + 1), hz))

        run = self._watch(send, edges)
        run.sent = count
        rig.run_until(lambda: not port.unsent)
        rig.run(100)
        run.answered = ask.read().count(b'"state"') if ask else 0
        run.usb_to_bus_us = _usb_to_bus_us(run.frames, [port.delivered_us(end) or 0 for end in ends])
        return run

    def stream_black_zones(self, hz: float, edges: int = 120) -> Run:
        """Send pictures in which ever different zones are black. They skip the smoothing."""
        rig, generator = self.rig, random.Random(1)

        def send() -> None:
            for _ in range(math.ceil((edges + 2) * hz / rig.panel.phi_hz)):
                levels = [max(0, generator.randrange(-30_000, 60_000)) for _ in self._chip_of_level]
                self.port.write(native.encode_levels(levels, filtered=True))
                rig.run(1000 / hz)

        return self._watch(send, edges)

    def _send(self, port: SerialPort, numbers: range, hz: float) -> list[int]:
        ends = []
        for number in numbers:
            due_us = self.rig.clock.now_us + 1e6 / hz
            ends.append(self.rig.send(speed_pictures.picture(number, self._chip_of_level), port))
            self.rig.run((due_us - self.rig.clock.now_us) / 1000)
        return ends

    def _watch(self, drive: Callable[[], None], most_edges: int = EDGES) -> Run:
        rig = self.rig
        rig.panel.transfers.clear()
        rig.panel.record = True
        first_edge, misses = len(rig.phi_rises_us), rig.cpu.misses
        busy = rig.busy_share(drive)
        rig.panel.record = False
        if rig.panel.violations:
            raise RuntimeError(f"{self.board.name}: {rig.panel.violations}")
        edges_us = rig.phi_rises_us[first_edge:][: most_edges + 1]
        frames = [
            each for each in self._frames() if edges_us[0] <= each.start_us and each.end_us < edges_us[-1]
        ]
        served = {}
        for frame in frames:
            edge = bisect.bisect(edges_us, frame.start_us) - 1
            if frame.end_us < edges_us[edge + 1]:
                served[edge] = frame.end_us - edges_us[edge]
        seconds = (edges_us[-1] - edges_us[0]) / 1e6
        return Run(len(edges_us) - 1, seconds, busy, rig.cpu.misses - misses, frames, list(served.values()))

    def _frames(self) -> list[Frame]:
        """Return the frames that wrote to every chip."""
        panel = self.rig.panel
        block = panel.chips[0].pwm_block
        count = max(panel.part.strings) + 1  # An MSL3085's last string is 14.
        layout = struct.Struct(f"<{count}{'H' if len(block) == 32 else 'B'}")
        frames, sums, start_us = [], dict[int, int](), 0.0
        for each in panel.transfers:
            if each.direction == "write" and each.register == block.start and len(each.data) >= layout.size:
                if not sums or each.chip in sums:
                    sums, start_us = {}, each.time_ms * 1000
                counts = layout.unpack_from(each.data)
                sums[each.chip] = sum(counts[string] for string in panel.part.strings)
                if len(sums) == len(panel.chips):
                    frames.append(Frame(start_us, each.time_ms * 1000, [sums[n] for n in sorted(sums)]))
                    sums = {}
        return frames


def _usb_to_bus_us(frames: list[Frame], delivered_us: list[float]) -> list[float]:
    """For each picture that a frame brought to the bus, return the time from its last byte on USB."""
    times_us, previous = [], None
    for frame, code in zip(
        frames[1:], speed_pictures.numbers_in([each.sums for each in frames]), strict=True
    ):
        newest = bisect.bisect(delivered_us, frame.start_us) - 1
        number = newest - (newest - code) % speed_pictures.NUMBERS
        if previous is not None and number > previous:
            times_us.append(frame.end_us - delivered_us[number])
        previous = max(number, previous or 0)
    return times_us
