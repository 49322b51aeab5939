"""Prints the firmware's speed and memory on the emulated Pico, beside their targets."""

import argparse
import statistics
import sys
from collections.abc import Callable
from pathlib import Path

from emulator.rig import NO_UF2, Rig, stock_uf2  # isort: skip  (it puts the firmware on the path)
from backlight.checks import timing
from backlightctl import boards
from speed_board import STATUS_HZ, Bench, Run
from speed_peer import peer_us

LARGE_BOARDS = ("pico_msl2166", "pico_msl3162")
MSL3085_X8 = "chips = 8\ncolumns = 8\nrows = 8\n"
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


def report_board(bench: Bench, name: str, least_idle: float) -> Run:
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
    (run, load_us), peer = bench.loop(), peer_us(base)
    ours = load_us + run.median_us
    print("pico_msl2166 with an idle link, against Adafruit's TLC59711 driver")
    report("Loading a picture, and its frame", f"{load_us:.0f} + {run.median_us:.0f} us")
    report("The TLC59711's 129 channels", f"{peer} us: {peer / ours:.2f} x", "at least 5 x", peer >= 5 * ours)


def i2c(base: Path) -> None:
    bench = Bench(base, "pico_msl3162")
    run = report_board(bench, "pico_msl3162", least_idle=0.1)
    wire_us = timing.wire_us(bench.board)
    ratio = run.median_us / wire_us
    report("Against the wire time", f"{ratio:.2f} x {wire_us:.0f} us", "at most 1.5 x", ratio <= 1.5)
    report("Loading a picture", f"{bench.loop(edges=20)[1]:.0f} us")


def status(base: Path) -> None:
    for name in LARGE_BOARDS:
        bench = Bench(base, name)
        hz = bench.board.frame_hz
        for label, port in (("console", bench.rig.console), ("sender's port", bench.port)):
            print(f"{name}: {hz} pictures and {STATUS_HZ} status requests a second, those on the {label}")
            run = bench.stream(hz, ask=port)
            report("PHI edges missed", f"{run.missed} of {run.edges}")


def console(base: Path) -> None:
    print("Pictures on the console for a second, at the rate that it tells senders")
    for name in LARGE_BOARDS:
        bench = Bench(base, name)
        port, frame_hz = bench.rig.console, bench.board.frame_hz
        hz = bench.rig.info(port)["link_bytes_per_s"] // bench.frame_bytes
        run = bench.stream(hz, frame_hz, port)
        figure = f"{run.shown} shown, {run.missed} of {run.edges} edges missed, {1 - run.busy:.0%} idle"
        all_shown = run.shown >= run.sent - 1  # The end may cut one.
        report(f"{name}, {hz} a second", figure, "all shown", all_shown)


def limits(base: Path) -> None:
    print("The highest frame_hz that check allows, with a new picture at every edge")
    for label, name, changes in (
        *((name, name, "") for name in LARGE_BOARDS),
        ("8 MSL3085", "pico_msl3085", MSL3085_X8),
    ):
        hz = timing.highest_frame_hz(boards.parse(boards.read(name) + changes))
        run, _ = Bench(base, name, f"{changes}frame_hz = pwm_hz = {hz}\n").loop(edges=500)
        figure = f"{hz} Hz: {1 - run.busy:.0%} idle, {run.missed} of {run.edges} edges missed"
        report(label, figure, "none", run.missed == 0)


def memory(base: Path) -> None:
    for name in LARGE_BOARDS:
        bench = Bench(base, name)
        zones, hz = len(bench.board.wiring), bench.board.frame_hz
        print(f"{name}, {zones} zones: memory")
        used, allocated = bench.heap(hz)
        report("Heap in use", f"{used / 1000:.1f} kB")
        report(f"Allocated by {hz} frames, USB to bus", f"{allocated} bytes", "0", allocated == 0)


def power_to_light_ms(base: Path, text: str, sender: bool) -> float:
    rig = Rig.installed(text, base)
    while not any(rig.panel.zones()):
        if rig.clock.now_us > 15e6:
            raise TimeoutError("the panel stays dark")
        if sender and rig.data.present and not rig.data.unsent:
            rig.send([30_000] * len(rig.panel.wiring), rig.data)
        rig.run(2)
    return rig.clock.now_us / 1000


def start(base: Path) -> None:
    print("Power to light")
    for name in LARGE_BOARDS:
        alone = power_to_light_ms(base, boards.read(name) + "start_level = 30000\n", sender=False)
        sent = power_to_light_ms(base, boards.read(name), sender=True)
        report(name, f"{alone:.0f} ms with start_level, {sent:.0f} ms from a sender")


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
    section.__name__: section for section in (spi, i2c, status, console, limits, memory, start, growth)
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
    print(
        "Emulated RP2040 at 120 MHz with its flash cache. All stages on; every zone changes in every picture."
    )
    for name in names:
        SECTIONS[name](base)


if __name__ == "__main__":
    main()
