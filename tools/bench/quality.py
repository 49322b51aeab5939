"""Prints the host methods' quality, also on panels unlike the model, and their flicker and speed."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["VECLIB_MAXIMUM_THREADS"] = "1"  # Before numpy loads

import argparse
import time
from collections.abc import Sequence
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import quality_mismatch as mismatch
import quality_samples as samples
import quality_scenes as scenes
from backlightctl.dimming import methods
from backlightctl.dimming.display import Display, Levels, Picture
from quality_reference import converge

DISPLAY = Display(16, 8)
WEIGHTS = (5e-5, 1e-4, 1.5e-4, 2.5e-4, 4e-4, 8e-4, 2e-3)  # Of the reference curves
TIMED_FRAMES = 90  # With a cold start and two scene cuts
NAMES = ("full on", *methods.NAMES)
CUT = 0.15  # The mean change of the codes, of full scale, that marks a scene cut in the clip
LABEL_OFFSETS = {"midtone": (0, 7), "sqrt": (-12, 5), "optimal": (24, -10), "cho": (0, -14), "max": (17, -3)}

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


def at_power(curve: Sequence[Point], power: float) -> float:
    """The curve's PSNR at that power. Outside the curve it is NaN, which meets no target."""
    powers, psnrs = np.array(sorted(curve)).T
    return float(np.interp(power, powers, psnrs, left=np.nan, right=np.nan))


def converged(picture: Picture) -> list[Levels]:
    results: list[Levels] = []
    for weight in WEIGHTS:
        results.append(converge(picture, DISPLAY, weight, results[-1] if results else None))
    return results


def report_quality(title: str, pictures: Sequence[Picture]) -> list[Point]:
    height, width, _ = pictures[0].shape
    print(f"\n{title}: {len(pictures)} at {width}x{height}, 16x8 zones")
    print(f"{'method':10}{'power':>8}{'dB, compensated':>18}{'dB, not':>10}")
    points = {}
    for name in NAMES:
        levels = solve(name, pictures)
        power, psnr = points[name] = score(pictures, levels)
        print(f"{name:10}{power:8.3f}{psnr:18.1f}{score(pictures, levels, False)[1]:10.1f}")
    references = [converged(picture) for picture in pictures]
    curve = [score(pictures, levels) for levels in zip(*references, strict=True)]
    gaps = []
    for picture, reference in zip(pictures, references, strict=True):
        power, psnr = score([picture], solve("optimal", [picture]))
        gaps.append(at_power([score([picture], [levels]) for levels in reference], power) - psnr)
    power, psnr = points["optimal"]
    gap, worst = at_power(curve, power) - psnr, np.max(gaps)
    print(
        f"L-BFGS-B at the same power is {gap:.2f} dB better, and {worst:.2f} dB on the worst picture; ",
        end="",
    )
    print(f"within 1.5 dB: {verdict(gap <= 1.5 and worst <= 1.5)}")
    report_mismatch(pictures)
    return curve


def report_mismatch(pictures: Sequence[Picture]) -> None:
    print(f"{'method':10}{'power':>8}{'holes':>7}" + "".join(f"{name:>10}" for name in mismatch.COLUMNS))
    plain, optimal = (
        mismatch.measure(DISPLAY, partial(stream, name), pictures) for name in ("max", "optimal")
    )
    for name, (power, holes, psnrs) in (("max", plain), ("optimal", optimal)):
        print(f"{name:10}{power:8.3f}{holes:7}" + "".join(f"{psnr:10.1f}" for psnr in psnrs))
    met = optimal.power <= plain.power and not optimal.holes and bool(np.all(optimal.psnrs >= plain.psnrs))
    print(f"optimal has no holes, no more power than max, and no lower PSNR in any column: {verdict(met)}")


def report_dark_scenes() -> None:
    print("\nDark scenes at 720p: the dimmest star's light, and the largest steps in one frame")
    print(f"{'method':10}{'star':>8}{'cursor':>9}{'subtitle':>10}")
    films = [samples.photograph(name, scenes.SIZE[::-1]) for name in samples.TUNING.split()]
    for name in methods.SOLVERS:
        star = min(scenes.dimmest_star(DISPLAY, stream(name), count) for count in (1, 3, 10, 30, 100))
        cursor = max(scenes.cursor_step(stream(name), *move) for move in ((0, 2), (2, 0), (2, 2)))
        line, met = f"{name:10}{star:8.1%}{cursor:9.1%}", star >= 0.2 and cursor <= 0.05
        if name == "midtone":  # Compensation hides the change of optimal's light.
            subtitle = max(scenes.subtitle_step(DISPLAY, stream(name), film) for film in films)
            line, met = f"{line}{subtitle:10.1%}", met and subtitle <= 0.02
        print(f"{line:37}  {verdict(met)}")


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


def milliseconds(size: tuple[int, int]) -> dict[str, list[float]]:
    """Each method's CPU time on each frame."""
    streams = {name: stream(name) for name in methods.NAMES}
    times: dict[str, list[float]] = {name: [] for name in streams}
    for frame in islice(samples.clip("bikes.mp4", size), TIMED_FRAMES):
        for name, method in streams.items():
            began = time.process_time()
            method(frame)
            times[name].append((time.process_time() - began) * 1000)
    return times


def report_speed() -> None:
    print(f"\nbikes.mp4 scaled up, {TIMED_FRAMES} frames: CPU ms per frame on one core, decoding apart")
    times = milliseconds((1920, 1080)), milliseconds((3840, 2160))
    full_hd, ultra_hd = ({name: float(np.mean(each[name])) for name in each} for each in times)
    print(f"{'method':10}{'1080p':>8}{'slowest':>9}{'4K':>8}")
    for name in methods.NAMES:
        print(f"{name:10}{full_hd[name]:8.1f}{max(times[0][name]):9.1f}{ultra_hd[name]:8.1f}")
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
            offset = LABEL_OFFSETS.get(other, (0, -14)) if other != name else (-14, 7)
            axes.annotate(other, point, xytext=offset, textcoords="offset points", ha="center")
        title = f"{'With' if compensated else 'Without'} pixel compensation"
        axes.set(
            title=title, xlabel="Power (mean level)", ylabel="PSNR (dB)", xlim=(0.15, 1.08), ylim=(10, 48)
        )
        axes.grid(alpha=0.3)
        axes.legend(loc="lower right")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", metavar="FILE", help="also draw PSNR against power")
    parser.add_argument("--pictures", nargs="+", type=Path, help="print only the mismatch table, for these")
    args = parser.parse_args()
    if args.pictures:
        report_mismatch([samples.read(path) for path in args.pictures])
        return
    tuning = samples.tuning_set()
    reference = report_quality("Photographs", tuning)
    report_quality("Smooth pictures", samples.smooth_set())
    report_quality("Bright, detailed pictures", samples.detailed_set())
    report_quality("Mosaic", [samples.mosaic()])
    print("\nEvery 20th frame of bikes.mp4")
    report_mismatch(samples.clip_set())
    report_dark_scenes()
    report_flicker()
    report_speed()
    if args.plot:
        plot(args.plot, tuning, reference)


if __name__ == "__main__":
    main()
