"""Prints the CPU time that `play --show` takes for a 1080p frame, with software rendering under Xvfb."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Before numpy loads, as backlightctl does

import argparse
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from itertools import islice

import quality_samples as samples
from backlightctl.dimming import methods
from backlightctl.dimming.display import Display
from backlightctl.play.response import Response
from backlightctl.play.window import Window

DISPLAY = Display(16, 8)
SIZE = (1920, 1080)
FRAMES = 90


@contextmanager
def virtual_screen() -> Iterator[None]:
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{SIZE[0]}x{SIZE[1]}x24", "-nolisten", "tcp"]
    command.append("-noreset")  # It would restart between the two windows.
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        assert server.stdout
        os.environ["DISPLAY"] = f":{int(server.stdout.readline())}"
        os.environ.pop("WAYLAND_DISPLAY", None)
        try:
            yield
        finally:
            server.terminate()


def report(simulated: bool) -> None:
    method, spent, began = methods.create("optimal", DISPLAY), [0.0] * 3, 0.0

    def lap(stage: int) -> None:
        nonlocal began
        spent[stage] += time.process_time() - began
        began = time.process_time()

    with closing(Window(1)) as window:
        window.open(simulated)
        for picture in islice(samples.clip("bikes.mp4", SIZE), FRAMES):
            began = time.process_time()
            light = Response().light(method(picture))
            lap(0)
            window.set_pixels(picture, DISPLAY, light)
            if simulated:
                window.set_light(DISPLAY, light)
            lap(1)
            window.draw()
            lap(2)
    name = "simulated panel" if simulated else "LCD"
    print(f"{name:16}" + "".join(f"{1000 * each / FRAMES:8.1f}" for each in (*spent, sum(spent))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--desktop", action="store_true", help="use your own first monitor and GPU")
    desktop = parser.parse_args().desktop
    if not desktop and not shutil.which("Xvfb"):
        print("The window is not measured: install Xvfb, or pass --desktop.")
        return
    print(f"\nplay --show, {FRAMES} frames of 1080p: CPU ms a frame, apart from decoding and the X server")
    print(f"{'window':16}{'levels':>8}{'upload':>8}{'draw':>8}{'all':>8}")
    with nullcontext() if desktop else virtual_screen():
        report(simulated=False)
        report(simulated=True)


if __name__ == "__main__":
    main()
