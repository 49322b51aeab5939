"""Prints the firmware's speed and memory on the emulated Pico, beside their targets.

It flashes what `backlightctl image` or `make firmware` makes into the emulator, with the chip models on its
buses, and takes five to ten minutes. Each byte takes its time on the wire. A miss in the 16 kB two-way flash
cache costs 56 cycles; that the older line goes is assumed. The UART's FIFO thresholds are not emulated, so a
UART link is not measured.

- Pictures are native frames, one for each PHI edge. The sender gains two periods on the board in a run, so
  they come at every phase of PHI. Each carries its number in its levels, which is read back from the bus.
- An edge is missed unless a whole frame crosses the bus before the next.
- "USB to bus" runs from a picture's last byte on USB to its last on the bus, with the wait for an edge.
- Power to light is timed with a `start_level`, so that the board waits for no sender.
- Heap is gc.mem_alloc() after a collection, and allocation is its rise over a second of frames. The emulated
  Pico has 246 kB, which is more than a real one.
- Adafruit's TLC59711 driver runs as .mpy on the same emulated board and SPI clock.

The figures move by a percent or two from one build to the next, as MicroPython's name look-ups do.
"""

import argparse
import functools
import statistics
import sys
from collections.abc import Callable
from pathlib import Path

from emulator.rig import NO_UF2, stock_uf2  # isort: skip  (it puts the firmware on the path)
from backlightctl import boards
from backlightctl.design import budget
from speed_board import STATUS_HZ, Bench, Run, flashed
from speed_peer import peer_us
from uf2_build import build

LARGE_BOARDS = ("pico_msl2166", "pico_msl3162")
MSL3085_X8 = "chips = 8\ncolumns = 8\nrows = 8\n"
AT_960_HZ = "cpu_mhz, frame_hz = 200, 960\n"
ZONES_256 = "chips, rows, csb, frame_hz = 16, 16, (17, 20), 240\n"
ZONES_512 = "chips, columns, rows, csb, frame_hz, cpu_mhz = 32, 32, 16, (17, 20, 21, 26), 240, 200\n"
CHIP_COUNTS = (1, 2, 4, 8, 16)


def report(label: str, figure: str, target: str = "", met: bool = True) -> None:
    verdict = f"{target}: {'met' if met else 'MISSED'}" if target else ""
    print(f"  {label:36}{figure:50}{verdict}".rstrip(), flush=True)


def times(times_us: list[float]) -> str:
    return (
        f"median {statistics.median(times_us):.0f} us, worst {max(times_us):.0f} us" if times_us else "none"
    )


def report_stream(run: Run, hz: int, least_idle: float | None = None) -> None:
    judged = run.edges - 2  # It takes two frames to read a picture's number, and a third to see it change.
    rate = run.shown / judged * run.edges / run.seconds
    shown = f"{rate:.1f} a second, on {run.shown} of {judged} edges"
    report("New pictures on the bus", shown, f"{hz}, within 1%", rate >= 0.99 * hz)
    report("PHI edges missed", f"{run.missed} of {run.edges}", "none", run.missed == 0)
    target = f"at least {least_idle:.0%}" if least_idle else ""
    report("CPU idle", f"{1 - run.busy:.1%}", target, 1 - run.busy >= (least_idle or 0))
    report("PHI edge to last byte", times(run.edge_to_bus_us))
    report("Last USB byte to last bus byte", times(run.usb_to_bus_us))


def report_board(bench: Bench, name: str, least_idle: float | None = None) -> Run:
    hz, rig = bench.board.frame_hz, bench.rig
    port = "data port" if bench.port is rig.data else "console"
    print(f"{name}, {len(bench.board.wiring)} zones: {hz} pictures a second on the {port}")
    run = bench.stream(hz)
    report_stream(run, hz, least_idle)
    report("Flash cache misses", f"{run.cache_misses / run.edges:.0f} a period")
    black = bench.stream_black_zones(hz)
    figure = f"{black.missed} of {black.edges} edges missed, {1 - black.busy:.1%} idle"
    report("With black zones that come and go", figure, "none", black.missed == 0)
    return run


def spi(base: Path) -> None:
    bench = Bench(base, "pico_msl2166")
    report_board(bench, "pico_msl2166", least_idle=0.1)
    report_peer(bench, base, least_ratio=5)
    report_heap(bench)
    report_start(base, "pico_msl2166")


def report_peer(bench: Bench, base: Path, least_ratio: int) -> None:
    (run, load_us), peer = bench.loop(), peer_us(base, bench.board.mcu.cpu_hz)
    ratio = peer / (load_us + run.median_us)
    report("Loading a picture, and its frame", f"{load_us:.0f} + {run.median_us:.0f} us, with an idle link")
    figure, target = f"{peer} us: {ratio:.2f} x", f"at least {least_ratio} x"
    report("Adafruit's TLC59711, 129 channels", figure, target, ratio >= least_ratio)


def report_heap(bench: Bench, most_kb: int | None = None) -> None:
    used, allocated = bench.heap(bench.board.frame_hz)
    target = f"at most {most_kb} kB" if most_kb else ""
    report("Heap in use", f"{used / 1000:.1f} kB", target, used <= 1000 * (most_kb or 0))
    report("Allocated in a second, USB to bus", f"{allocated} bytes", "0", allocated == 0)


def i2c(base: Path) -> None:
    bench = Bench(base, "pico_msl3162")
    run = report_board(bench, "pico_msl3162", least_idle=0.1)
    wire_us = budget.of_board(bench.board).wire_us()
    ratio = run.median_us / wire_us
    report("Against the wire time", f"{ratio:.2f} x {wire_us:.0f} us", "at most 1.5 x", ratio <= 1.5)
    report("Loading a picture", f"{bench.loop(edges=20)[1]:.0f} us")
    report_heap(bench)
    report_start(base, "pico_msl3162")


def selects(base: Path) -> None:
    bench = Bench(base, "pico_msl2166", ZONES_256)
    report_board(bench, "Two selects")
    report_heap(bench)


@functools.cache
def built_image() -> Path:
    output = Path("build", "bench.uf2")
    build.build("pico_msl2166", output)
    return output


def built_spi(_base: Path) -> None:
    bench = Bench(built_image(), "pico_msl2166")
    report_board(bench, "Built, pico_msl2166", least_idle=1 / 3)
    report_heap(bench, most_kb=80)
    report_start(built_image(), "pico_msl2166", most_ms=1000)


def built_i2c(_base: Path) -> None:
    bench = Bench(built_image(), "pico_msl3162")
    report_board(bench, "Built, pico_msl3162", least_idle=0.25)
    report_heap(bench)
    report_start(built_image(), "pico_msl3162", most_ms=1500)


def built_960(_base: Path) -> None:
    bench = Bench(built_image(), "pico_msl2166", AT_960_HZ)
    report_board(bench, "Built, 200 MHz")
    report_peer(bench, built_image(), least_ratio=10)


def built_512(_base: Path) -> None:
    bench = Bench(built_image(), "pico_msl2166", ZONES_512)
    report_board(bench, "Built, 200 MHz, four selects")
    report_heap(bench)


def status(base: Path) -> None:
    for name in LARGE_BOARDS:
        bench = Bench(base, name)
        hz = bench.board.frame_hz
        for label, port in (("console", bench.rig.console), ("sender's port", bench.port)):
            print(f"{name}: {hz} pictures and {STATUS_HZ} status requests a second, those on the {label}")
            run = bench.stream(hz, ask=port)
            report("PHI edges missed", f"{run.missed} of {run.edges}")
            report("Answered", f"{run.answered / run.seconds:.1f} a second")


def console(base: Path) -> None:
    print("Pictures on the console for a second, at the rate that it tells senders")
    for name in LARGE_BOARDS:
        bench = Bench(base, name)
        port, frame_hz = bench.rig.console, bench.board.frame_hz
        hz = (budget.of_board(bench.board).usb_bytes_per_s(data_port=False) or 0) // bench.frame_bytes
        run = bench.stream(hz, frame_hz, port)
        figure = f"{run.shown} shown, {run.missed} of {run.edges} edges missed, {1 - run.busy:.0%} idle"
        all_shown = run.shown >= run.sent - 1  # The end may cut one.
        report(f"{name}, {hz} a second", figure, "all shown", all_shown)


def limits(base: Path) -> None:
    print("The highest frame_hz that check allows on stock MicroPython, with a new picture at every edge")
    for label, name, changes in (
        *((name, name, "") for name in LARGE_BOARDS),
        ("8 MSL3085", "pico_msl3085", MSL3085_X8),
    ):
        hz = budget.of_board(boards.parse(boards.read(name) + changes)).highest_frame_hz()
        run, _ = Bench(base, name, f"{changes}frame_hz = pwm_hz = {hz}\n").loop(edges=500)
        figure = f"{hz} Hz: {1 - run.busy:.0%} idle, {run.missed} of {run.edges} edges missed"
        report(label, figure, "none", run.missed == 0)


def report_start(base: Path, name: str, most_ms: int | None = None) -> None:
    rig = flashed(base, boards.read(name) + "start_level = 30000\n")
    rig.run_until(lambda: any(rig.panel.zones()), 15_000, step_ms=2)
    ms = rig.now_us / 1000
    report("Power to light", f"{ms:.0f} ms", f"at most {most_ms} ms" if most_ms else "", ms <= (most_ms or 0))


def growth(base: Path) -> None:
    print("pico_msl3162 with 1 to 16 chips: PHI edge to last byte")
    times_us = {}
    for count in CHIP_COUNTS:
        run, _ = Bench(base, "pico_msl3162", f"chips = rows = {count}\n").loop(edges=20)
        times_us[16 * count] = run.median_us
        report(f"{16 * count} zones", f"{run.median_us:.0f} us")
    slope, offset = statistics.linear_regression(list(times_us), list(times_us.values()))
    off_line = max(abs(offset + slope * zones - time_us) / time_us for zones, time_us in times_us.items())
    line = f"{offset:.0f} us + {slope:.1f} us a zone, within {off_line:.1%}"
    report("Straight line", line, "within 5%", off_line <= 0.05)


SECTIONS: dict[str, Callable[[Path], None]] = {
    section.__name__: section
    for section in (
        spi,
        i2c,
        selects,
        built_spi,
        built_i2c,
        built_960,
        built_512,
        status,
        console,
        limits,
        growth,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)"
    )
    names = parser.parse_args().sections or SECTIONS
    if unknown := [name for name in names if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]}; choose from {', '.join(SECTIONS)}")
    base = stock_uf2() or sys.exit(f"The speed figures need the emulator. {NO_UF2}")
    print("Emulated RP2040 with its flash cache. All stages on; every zone changes in every picture.")
    for name in names:
        SECTIONS[name](base)


if __name__ == "__main__":
    main()
