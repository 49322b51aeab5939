"""Prints the host methods' quality, flicker and speed. `--plot FILE` also draws PSNR against power."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["VECLIB_MAXIMUM_THREADS"] = "1"  # Before numpy loads

import argparse
import statistics
import time
from collections.abc import Sequence
from itertools import islice

import numpy as np
import quality_samples as samples
from backlightctl.picture import methods
from backlightctl.picture.display import Display, Levels, Picture
from quality_reference import converge

DISPLAY = Display(16, 8)
WEIGHTS = (2e-5, 1e-4, 2e-4, 4e-4, 1e-3, 3e-3)  # Of the curves
NAMES = ("full on", *methods.NAMES)
CUT = 0.15  # The mean change of the codes, of full scale, that marks a scene cut in the clip

Point = tuple[float, float]  # Power and PSNR


def solve(name: str, pictures: Sequence[Picture], weight: float | None = None) -> list[Levels]:
    return [stream(name, weight)(picture) for picture in pictures]


def stream(name: str, weight: float | None = None) -> methods.Method:
    if name == "full on":
        return lambda picture: np.ones(DISPLAY.shape, np.float32)
    return methods.create(name, DISPLAY, weight)


def error(picture: Picture, levels: Levels, compensated: bool) -> np.ndarray:
    return DISPLAY.show(picture, levels, levels if compensated else None) - picture / np.float32(255)


def decibels(squared_errors: Sequence[float]) -> float:
    return float(-10 * np.log10(np.mean(squared_errors)))


def score(pictures: Sequence[Picture], levels: Sequence[Levels], compensated: bool = True) -> Point:
    errors = [np.mean(error(*pair, compensated) ** 2) for pair in zip(pictures, levels, strict=True)]
    return float(np.mean(levels)), decibels(errors)


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def report_quality(title: str, pictures: Sequence[Picture]) -> list[Point]:
    print(f"\n{title}: {len(pictures)} pictures, 512x288, 16x8 zones")
    print(f"{'method':10}{'power':>8}{'dB, compensated':>18}{'dB, not':>10}")
    points = {}
    for name in NAMES:
        levels = solve(name, pictures)
        power, psnr = points[name] = score(pictures, levels)
        print(f"{name:10}{power:8.3f}{psnr:18.1f}{score(pictures, levels, False)[1]:10.1f}")
    reference = [score(pictures, [converge(p, DISPLAY, weight) for p in pictures]) for weight in WEIGHTS]
    power, psnr = points["optimal"]
    powers, psnrs = np.array(sorted(reference)).T
    best = float(np.interp(power, powers, psnrs, left=np.nan, right=np.nan))
    print(f"optimal uses no more power than max: {verdict(power <= points['max'][0])}")
    print(f"L-BFGS-B at the same power scores {best:.2f} dB, optimal {psnr:.2f}; ", end="")
    print(f"within 1.5 dB: {verdict(best - psnr <= 1.5)}")
    return reference


def report_flicker() -> None:
    frames = list(samples.clip("bikes.mp4"))
    steady = np.array(
        [np.abs(a / 255 - b / 255).mean() < CUT for a, b in zip(frames, frames[1:], strict=False)]
    )
    print(f"\nbikes.mp4: {len(frames)} frames; flicker leaves out its {np.sum(~steady)} cuts")
    print(f"{'':28}{'compensated':>18}{'not':>18}")
    print(f"{'method':10}{'power':>8}{'level step':>12}" + f"{'dB':>8}{'flicker':>9}" * 2)
    for name in NAMES:
        levels = list(map(stream(name), frames))
        line = f"{name:10}{np.mean(levels):8.3f}{np.abs(np.diff(levels, axis=0))[steady].mean():12.3f}"
        for compensated in (True, False):
            squares, zone_errors = [], []
            for frame, frame_levels in zip(frames, levels, strict=True):
                wrong = error(frame, frame_levels, compensated)
                squares.append(np.mean(wrong**2))
                by_row = wrong.reshape(DISPLAY.rows, -1, frame[0].size).mean(axis=1)
                zone_errors.append(by_row.reshape(DISPLAY.rows, DISPLAY.columns, -1).mean(axis=2))
            flicker = 255 * np.sqrt(np.mean(np.diff(zone_errors, axis=0)[steady] ** 2))
            line += f"{decibels(squares):8.1f}{flicker:9.2f}"
        print(line)


def milliseconds(name: str, frames: Sequence[Picture]) -> float:
    """CPU time per frame: the median of three passes, each of which starts cold."""
    passes = []
    for _ in range(3):
        method, began = stream(name), time.process_time()
        for frame in frames:
            method(frame)
        passes.append((time.process_time() - began) * 1000 / len(frames))
    return statistics.median(passes)


def report_speed() -> None:
    print("\nbigbuckbunny.mp4 scaled up: CPU ms per frame on one core, decoding apart")
    times = []
    for size in ((1920, 1080), (3840, 2160)):
        frames = list(islice(samples.clip("bigbuckbunny.mp4", size), 24))
        times.append({name: milliseconds(name, frames) for name in methods.NAMES})
    full_hd, ultra_hd = times
    print(f"{'method':10}{'1080p':>8}{'4K':>8}")
    for name in methods.NAMES:
        print(f"{name:10}{full_hd[name]:8.1f}{ultra_hd[name]:8.1f}")
    rate, ratio = 1000 / full_hd["optimal"], ultra_hd["optimal"] / full_hd["optimal"]
    print(f"optimal makes {rate:.0f} frames a second at 1080p; at least 60: {verdict(rate >= 60)}")
    print(f"4K takes {ratio:.1f} times as long; at most 4: {verdict(ratio <= 4)}")


def plot(path: str, pictures: Sequence[Picture], reference: Sequence[Point]) -> None:
    from matplotlib.figure import Figure

    figure = Figure((10, 4), layout="constrained")
    for axes, compensated, name in zip(figure.subplots(1, 2), (True, False), methods.SOLVERS, strict=True):
        weights = np.geomspace(2e-5, 3e-2 if compensated else 3e-1, 14)
        curve = [score(pictures, solve(name, pictures, weight), compensated) for weight in weights]
        axes.plot(*zip(*curve, strict=True), label=f"{name}, over --power-weight")
        if compensated:
            axes.plot(*zip(*reference, strict=True), "x", label="L-BFGS-B on every pixel, converged")
        for other in NAMES:
            point = score(pictures, solve(other, pictures), compensated)
            axes.plot(*point, "o", color="C0" if other == name else "0.3")
            offset = (-22, 7) if other in methods.SOLVERS else (-10, -14)
            axes.annotate(other, point, xytext=offset, textcoords="offset points")
        title = f"{'With' if compensated else 'Without'} pixel compensation"
        axes.set(
            title=title, xlabel="Power (mean level)", ylabel="PSNR (dB)", xlim=(0.15, 1.08), ylim=(10, 48)
        )
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", metavar="FILE")
    args = parser.parse_args()
    tuning = samples.tuning_set()
    reference = report_quality("Tuning set", tuning)
    report_quality("Unseen set", samples.unseen_set())
    report_flicker()
    report_speed()
    if args.plot:
        plot(args.plot, tuning, reference)


if __name__ == "__main__":
    main()
