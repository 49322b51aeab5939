"""Prints the firmware's speed and memory on the emulated Pico, beside their targets."""

import statistics
import sys
from pathlib import Path

from emulator.rig import NO_UF2, stock_uf2  # isort: skip  (it puts the firmware on the path)
from backlight.config import budget
from speed_board import Bench, Run
from speed_peer import console_byte_us, peer_us

MSL3085_X8 = "chips = 8\ncolumns = 8\nrows = 8\n"
SMALLER_CHIP_COUNTS = (1, 2, 4, 8)
STREAM_RATES_HZ = (480, 240, 180, 144, 120, 100, 72, 60, 50, 30)


def report(label: str, figure: str, target: str = "", met: bool = True) -> None:
    verdict = f"{target}: {'met' if met else 'MISSED'}" if target else ""
    print(f"  {label:34}{figure:52}{verdict}".rstrip(), flush=True)


def times(run: Run) -> str:
    return f"median {run.median_us:.0f} us, worst {max(run.latencies_us):.0f} us"


def report_board(title: str, bench: Bench, byte_us: float, usb_target: bool) -> tuple[float, int]:
    """Return the median frame time, and the heap in use."""
    board = bench.board
    print(f"{title}, {len(board.wiring)} zones, PHI at {board.frame_hz} Hz")
    heap_bytes, allocated = bench.heap(frames=10)
    report("Heap in use", f"{heap_bytes / 1000:.1f} kB")
    report("Allocated by 10 streamed frames", f"{allocated} bytes", "0", allocated == 0)
    loop = bench.loop()
    report("PHI edge to last byte", times(loop))
    report("Loading a picture, before that", f"{bench.load_us()} us")
    if board.part.bus == "i2c":
        wire_us = budget.wire_us(board)
        ratio = loop.median_us / wire_us
        report("Against the wire time", f"{ratio:.2f} x {wire_us:.0f} us", "at most 1.4 x", ratio <= 1.4)

    for hz in STREAM_RATES_HZ:
        # Above this, MicroPython's console and the frames alone would need more than all of the time.
        fits = hz * bench.frame_bytes * byte_us + board.frame_hz * loop.median_us < 1e6
        if fits and hz <= board.frame_hz:
            run, lost = bench.stream(hz)
            if not lost and run.busy < 0.99:  # With no time to spare, the buffers only hide a backlog.
                break
    else:
        raise RuntimeError(f"{title} drops frames at every rate")
    target = f"{board.frame_hz}" if usb_target else ""
    report("Over USB, none dropped", f"{hz} frames a second", target, hz == board.frame_hz)
    report("  PHI edge to last byte", times(run))
    report("  CPU busy; edges with no frame", f"{run.busy:.0%}; {run.missed} of {run.edges}")
    expected = (board.link_bytes_per_s or 0) // bench.frame_bytes
    report("  What check expects of USB", f"{expected} frames a second")
    return loop.median_us, heap_bytes


def report_highest_rate(base: Path, bench: Bench, name: str, changes: str = "") -> None:
    hz = budget.highest_frame_hz(bench.board)
    run = Bench(base, name, f"{changes}frame_hz = pwm_hz = {hz}\n").loop()
    figure = f"{hz} Hz: CPU {run.busy:.0%} busy, {run.missed} of {run.edges} edges missed"
    report("Highest PHI that check allows", figure, "none", run.missed == 0)


def report_growth(base: Path, largest: tuple[float, int]) -> None:
    print("pico_msl3162 with 1 to 16 chips")
    figures = {}
    for count in SMALLER_CHIP_COUNTS:
        bench = Bench(base, "pico_msl3162", f"chips = rows = {count}\n")
        heap_bytes, _ = bench.heap()
        figures[16 * count] = bench.loop(frames=12).median_us, heap_bytes
    figures[256] = largest
    for zones, (time_us, heap_bytes) in figures.items():
        report(f"{zones} zones", f"{time_us:.0f} us, {heap_bytes / 1000:.1f} kB of heap")
    times_us = {zones: time_us for zones, (time_us, _) in figures.items()}
    slope, offset = statistics.linear_regression(list(times_us), list(times_us.values()))
    off_line = max(abs(offset + slope * zones - time_us) / time_us for zones, time_us in times_us.items())
    line = f"{offset:.0f} us + {slope:.1f} us a zone, within {off_line:.1%}"
    report("Straight line", line, "within 5%", off_line <= 0.05)
    report("Heap in use at 256 zones", f"{largest[1] / 1000:.1f} kB", "at most 80 kB", largest[1] <= 80_000)


def main(base: Path) -> None:
    print("Emulated RP2040 at 120 MHz. All stages on; every zone changes in every frame.")
    peer, byte_us = peer_us(base), console_byte_us(base)
    report("Adafruit's TLC59711, 129 channels", f"{peer} us")
    report("MicroPython's USB console alone", f"{byte_us:.1f} us of CPU a byte")

    bench = Bench(base, "pico_msl2166")
    frame_us, _ = report_board("pico_msl2166", bench, byte_us, usb_target=True)
    report("Against the TLC59711", f"{peer / frame_us:.1f} x as fast", "at least 5 x", peer >= 5 * frame_us)
    report_highest_rate(base, bench, "pico_msl2166")

    bench = Bench(base, "pico_msl3085", MSL3085_X8)
    report_board("8 MSL3085", bench, byte_us, usb_target=False)
    report_highest_rate(base, bench, "pico_msl3085", MSL3085_X8)

    bench = Bench(base, "pico_msl3162")
    largest = report_board("pico_msl3162", bench, byte_us, usb_target=True)
    report_highest_rate(base, bench, "pico_msl3162")
    report_growth(base, largest)


if __name__ == "__main__":
    main(stock_uf2() or sys.exit(f"The speed figures need the emulator. {NO_UF2}"))
