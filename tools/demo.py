"""Plays real photographs through the firmware on simulated chips, and stacks the previews in one picture."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Before numpy loads, as backlightctl does

import argparse
import sys
import tempfile
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
from backlightctl import cli
from backlightctl.play import preview
from PIL import Image, ImageDraw, ImageFont, ImageOps

BOARD = "pico_msl2166"
WIDE, SQUARE = (1024, 576), (576, 576)
# The file in scikit-image, the shape it is cropped to, and whether the pixels make up for the dimming
SCENES = (
    ("rocket.jpg", WIDE, True),
    ("coffee.png", WIDE, True),
    ("astronaut.png", SQUARE, False),
)
CREDIT = (
    f"The firmware on simulated chips ({BOARD}). Photographs from scikit-image: "
    "rocket by SpaceX and astronaut by NASA (public domain), coffee by Rachel Michetti (CC0)."
)


def play(name: str, size: tuple[int, int], compensate: bool, folder: Path) -> Image.Image:
    photograph, sheet = folder / "photograph.png", folder / "preview.png"
    with Image.open(str(distribution("scikit-image").locate_file(f"skimage/data/{name}"))) as original:
        ImageOps.fit(original, size, Image.Resampling.LANCZOS).save(photograph)
    words = ["play", str(photograph), "--simulate", BOARD, "--aspect", "16:9", "-o", str(sheet)]
    if compensate:
        words += ["--compensate", str(folder / "pixels.png")]
    print(f"{name}, {'with' if compensate else 'without'} pixel compensation", flush=True)
    if code := cli.main(words):
        sys.exit(code)
    with Image.open(sheet) as image:
        return image.convert("RGB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", nargs="?", type=Path, default=Path("build/demo.png"))
    output = parser.parse_args().output
    with tempfile.TemporaryDirectory() as folder:
        rows = [play(*scene, Path(folder)) for scene in SCENES]
    footer = Image.new("RGB", (rows[0].width, preview.CAPTION_HEIGHT), preview.PAPER)
    ImageDraw.Draw(footer).text((preview.MARGIN, 2), CREDIT, preview.INK, ImageFont.load_default(17))
    output.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.vstack([np.asarray(row) for row in (*rows, footer)])).save(output)
    print(f"Wrote {output}")


if __name__ == "__main__":
    main()
