"""Records the panel's nets and strings, and writes them as a value change dump."""

from heapq import heappop, heappush

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from .models.chip import Chip
    from .standin.mcu import Mcu

    Wave = tuple[float, float, float]  # Duty, Hz, and when a pulse began in ns
    Change = tuple[float, str, int]  # Time in ns, net, level

MAX_MS = 200
_STEP_NS = 10  # Enough for a 20 MHz SCK. Viewers hold one sample for each step.


class Recorder:
    """Notes only how each wave changes. The edges are made while the file is written."""

    def __init__(self, mcu: "Mcu", open_file: "Callable[[], Any]", ms: float) -> None:
        if not 0 < ms <= MAX_MS:
            raise ValueError(f"ms must be above 0 and at most {MAX_MS}")
        if mcu.wire_log is not None:
            raise ValueError("a trace is still being recorded: let it end with rig.run(ms)")
        self._file = open_file()
        self._mcu, self._panel = mcu, mcu.panel
        self._start_ns = mcu.cpu.now_ns
        self._idle_sck = mcu.panel.spi.mode >> 1
        self._waves: dict[str, list[tuple[int, Wave]]] = {}
        self._log: list[tuple[Any, ...]] = []
        self._watcher = self._note_nets  # Kept, to find it in the list again
        self._note_nets()
        for chip in self._panel.chips:
            self._note_strings(chip)
        mcu.wire_log, self._panel.on_light = self._log, self._note_strings
        self._panel.watchers.append(self._watcher)
        mcu.cpu.later(int(ms * 1e6), self._finish)

    def _note(self, net: str, wave: "Wave") -> None:
        history = self._waves.setdefault(net, [])
        if not history or history[-1][1] != wave:
            history.append((self._mcu.cpu.now_ns, wave))

    def _note_nets(self) -> None:
        panel = self._panel
        self._note("EN", (panel.en, 0, 0))
        self._note("PHI", (0.5 * (panel.phi_hz > 0), panel.phi_hz, panel.phi_since_ns))
        self._note("GSC", (0.5 * (panel.gsc_hz > 0), panel.gsc_hz, 0))
        self._note("FLTB", (panel.fltb, 0, 0))

    def _note_strings(self, chip: "Chip") -> None:
        for string in chip.part.strings:
            duty, phase, _, hz = chip.light(string)
            start_ns = self._panel.phi_since_ns + (phase * 1e9 / hz if hz else 0)
            self._note(f"chip{chip.index}_string{string}", (duty, hz, start_ns))

    def _finish(self) -> None:
        mcu, panel, end_ns = self._mcu, self._panel, self._mcu.cpu.now_ns
        mcu.wire_log = panel.on_light = None
        panel.watchers.remove(self._watcher)
        if panel.part.bus == "i2c":
            idle, bus = [("SCL", 1), ("SDA", 1)], _i2c_changes(self._log)
        else:
            selects = {pin: f"CSB{at + 1}" if at else "CSB" for at, pin in enumerate(panel.spi.select_pins)}
            idle = [(selects[pin], 1) for pin in panel.spi.select_pins]
            idle += [("SCK", self._idle_sck), ("MOSI", 0), ("MISO", panel.spi.idle & 1)]
            bus = _spi_changes(self._log, selects)
        nets = ["EN", "PHI", "GSC", "FLTB"] + [net for net, _ in idle]
        nets += [f"chip{chip.index}_string{string}" for chip in panel.chips for string in chip.part.strings]
        sources = [iter([(float(self._start_ns), net, level) for net, level in idle]), bus]
        sources += [_wave_changes(net, history, end_ns) for net, history in self._waves.items()]
        with self._file:
            self._write(nets, _in_time_order(sources), end_ns)

    def _write(self, nets: list[str], changes: "Iterator[Change]", end_ns: int) -> None:
        write = self._file.write
        codes = {net: chr(97 + index // 26) + chr(97 + index % 26) for index, net in enumerate(nets)}
        write(f"$timescale {_STEP_NS} ns $end\n$scope module backlight $end\n")
        for net in nets:
            write(f"$var wire 1 {codes[net]} {net} $end\n")
        write("$upscope $end\n$enddefinitions $end")
        levels: dict[str, int] = {}
        last_step = -1
        for time_ns, net, level in changes:
            if time_ns < end_ns and levels.get(net) != level:
                levels[net] = level
                step = int(time_ns - self._start_ns) // _STEP_NS
                if step > last_step:
                    last_step = step
                    write(f"\n#{step}")
                write(f" {level}{codes[net]}")
        write(f"\n#{(end_ns - self._start_ns) // _STEP_NS + 1}\n")


def _in_time_order(sources: "list[Iterator[Change]]") -> "Iterator[Change]":
    waiting: list[tuple[float, int, Change]] = []

    def advance(index: int) -> None:
        for change in sources[index]:
            heappush(waiting, (change[0], index, change))
            break

    for index in range(len(sources)):
        advance(index)
    while waiting:
        _, index, change = heappop(waiting)
        yield change
        advance(index)


def _wave_changes(net: str, history: "list[tuple[int, Wave]]", end_ns: int) -> "Iterator[Change]":
    for index, (from_ns, (duty, hz, start_ns)) in enumerate(history):
        until_ns = history[index + 1][0] if index + 1 < len(history) else end_ns
        if not (hz and 0 < duty < 1):
            yield from_ns, net, int(duty > 0)
            continue
        period_ns = 1e9 / hz
        rise_ns = from_ns - (from_ns - start_ns) % period_ns
        while rise_ns < until_ns:
            yield max(rise_ns, from_ns), net, int(rise_ns + duty * period_ns > from_ns)
            if from_ns < rise_ns + duty * period_ns < until_ns:
                yield rise_ns + duty * period_ns, net, 0
            rise_ns += period_ns


def _i2c_changes(log: "list[tuple[Any, ...]]") -> "Iterator[Change]":
    for entry in log:
        time_ns, clock_ns = entry[1], 1e9 / entry[2]
        # Each symbol is SDA before SCL rises, and SDA while it is high.
        stops, symbols = entry[0] == "i2c stop", [(0, 1)]
        if not stops:
            data, acked, starts = entry[3:]
            symbols = [(1, 0)] if starts else []
            for index, byte in enumerate(data):
                word = byte << 1 | (index >= acked)
                symbols += [(word >> bit & 1,) * 2 for bit in range(8, -1, -1)]
        for before, during in symbols:
            yield time_ns + 0.25 * clock_ns, "SDA", before
            yield time_ns + 0.45 * clock_ns, "SCL", 1
            yield time_ns + 0.7 * clock_ns, "SDA", during
            yield time_ns + 0.95 * clock_ns, "SCL", int(stops)
            time_ns += clock_ns


def _spi_changes(log: "list[tuple[Any, ...]]", selects: dict[int, str]) -> "Iterator[Change]":
    for entry in log:
        if entry[0] == "csb":
            yield entry[1], selects[entry[3]], entry[2]
            continue
        _, time_ns, hz, mode, sent, received = entry
        clock_ns, idle, phase = 1e9 / hz, mode >> 1, mode & 1
        for index in range(len(sent)):
            for bit in range(7, -1, -1):
                yield time_ns, "SCK", idle ^ phase
                yield time_ns, "MOSI", sent[index] >> bit & 1
                yield time_ns, "MISO", received[index] >> bit & 1
                yield time_ns + clock_ns / 2, "SCK", idle ^ phase ^ 1
                time_ns += clock_ns
        yield time_ns, "SCK", idle
