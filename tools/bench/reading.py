"""Prints how many frames of 1080p video one core decodes and converts in a second, by CPU time."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Before numpy loads, as backlightctl does

import tempfile
import time
from pathlib import Path

import av
import quality_samples as samples
from backlightctl.sources.inputs import open_source

FRAMES = 60
RUNS = 3
# The codec, the pixel format and the transfer's number in H.273. The clip is only tagged as HDR.
KINDS = {
    "H.264, 8-bit": ("h264", "yuv420p", 1),
    "HEVC, 10-bit": ("hevc", "yuv420p10le", 1),
    "HEVC, PQ": ("hevc", "yuv420p10le", 16),
    "HEVC, HLG": ("hevc", "yuv420p10le", 18),
}


def write(path: Path, codec: str, layout: str, transfer: int) -> None:
    with av.open(path, "w") as container:
        quiet = {"x265-params": "log-level=none"} if codec == "hevc" else {}
        stream = container.add_stream(codec, 60, {"preset": "superfast", **quiet})
        assert isinstance(stream, av.VideoStream)
        encoder = stream.codec_context
        encoder.width, encoder.height, encoder.pix_fmt, encoder.color_trc = 1920, 1080, layout, transfer
        for _, picture in zip(range(FRAMES), samples.clip("bigbuckbunny.mp4", (1920, 1080)), strict=False):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture)))
        container.mux(stream.encode())


def frames_a_second(path: Path) -> float:
    source = open_source(str(path))
    began = time.process_time()
    for frame in source.frames(lambda: 0):
        frame.load()
    return FRAMES / (time.process_time() - began)


def main() -> None:
    print("Reading 1080p, in frames for each second of CPU time")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "clip.mp4")
        for name, kind in KINDS.items():
            write(path, *kind)
            print(f"  {name:14}{max(frames_a_second(path) for _ in range(RUNS)):5.0f}")


if __name__ == "__main__":
    main()
