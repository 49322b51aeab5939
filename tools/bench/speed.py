"""Prints the firmware's speed and memory on the emulated Pico, beside their targets."""

import statistics
import sys
from pathlib import Path

from emulator.rig import NO_UF2, stock_uf2  # isort: skip  (it puts the firmware on the path)
from backlight.chips import planner
from speed_peer import peer_us
from speed_stream import Run, stream

MSL3085_X8 = "chips = 8\ncolumns = 8\nrows = 8\n"
CHIP_COUNTS = (1, 2, 4, 8, 16)


def report(label: str, figure: str, target: str = "", met: bool = True) -> None:
    verdict = f"{target}: {'met' if met else 'MISSED'}" if target else ""
    print(f"  {label:34}{figure:40}{verdict}".rstrip(), flush=True)


def report_frame(title: str, run: Run) -> None:
    print(f"{title}, {len(run.board.wiring)} zones, {run.board.frame_hz} frames a second")
    report("PHI edge to last byte", f"median {run.median_us:.0f} us, worst {max(run.latencies_us):.0f} us")
    shown = f"{run.shown} of {run.sent} shown, {run.dropped} dropped, {run.late} late"
    report("Frames over USB", shown, "all", run.shown == run.sent and not run.dropped and not run.late)
    report("CPU busy", f"{run.busy:.0%}")
    report("Allocated while streaming", f"{run.allocated} bytes", "0", run.allocated == 0)
    report("Highest rate that check allows", f"{planner.highest_frame_hz(run.board)} Hz")


def report_wire_share(run: Run) -> None:
    """An I2C byte is 9 clocks. A chip needs its address, the register and its PWMn block."""
    board = run.board
    wire_us = board.chips * (2 + board.part.block_bytes) * 9e6 / board.write_hz
    ratio = run.median_us / wire_us
    report("Against the wire time", f"{ratio:.2f} x {wire_us:.0f} us", "at most 1.4 x", ratio <= 1.4)


def report_growth(runs: list[Run]) -> None:
    print("pico_msl3162 with 1 to 16 chips")
    zones, times_us = [len(run.board.wiring) for run in runs], [run.median_us for run in runs]
    for count, time_us, run in zip(zones, times_us, runs, strict=True):
        report(f"{count} zones", f"{time_us:.0f} us, {run.heap_bytes / 1000:.1f} kB of heap")
    slope, offset = statistics.linear_regression(zones, times_us)
    off_line = max(abs(offset + slope * x - y) / y for x, y in zip(zones, times_us, strict=True))
    line = f"{offset:.0f} us + {slope:.1f} us a zone, within {off_line:.1%}"
    report("Straight line", line, "within 5%", off_line <= 0.05)
    heap_kb = runs[-1].heap_bytes / 1000
    report("Heap in use at 256 zones", f"{heap_kb:.1f} kB", "at most 80 kB", heap_kb <= 80)


def main(base: Path) -> None:
    print("Emulated RP2040 at 120 MHz. All stages on; every zone changes in every frame.")
    demo = stream(base, "pico_msl2166", frames=240)
    report_frame("pico_msl2166", demo)
    peer = peer_us(base)
    ratio = peer / demo.median_us
    report(
        "Against Adafruit's TLC59711", f"{ratio:.1f} x as fast as {peer:.0f} us", "at least 5 x", ratio >= 5
    )

    for title, run in (
        ("8 MSL3085", stream(base, "pico_msl3085", frames=60, changes=MSL3085_X8)),
        ("pico_msl3162", largest := stream(base, "pico_msl3162", frames=60)),
    ):
        report_frame(title, run)
        report_wire_share(run)

    smaller = [stream(base, "pico_msl3162", 12, f"chips = rows = {count}\n") for count in CHIP_COUNTS[:-1]]
    report_growth([*smaller, largest])


if __name__ == "__main__":
    main(stock_uf2() or sys.exit(f"The speed figures need the emulator. {NO_UF2}"))
