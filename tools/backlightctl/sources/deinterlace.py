"""Takes the combing out of frames that are marked as interlaced."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, groupby

import av

SHORTEST_SIDE = 16  # The filter refuses a picture of a few lines.

Pair = tuple[av.VideoFrame, av.VideoFrame]


def pairs(frames: Iterator[av.VideoFrame]) -> Iterator[Pair]:
    """Each frame as it was decoded, which has the right times, and the frame whose pixels are to be shown."""
    for layout, run in groupby(frames, _interlaced_layout):
        if layout:
            yield from _filtered(run, layout)
        else:
            yield from ((frame, frame) for frame in run)


def _interlaced_layout(frame: av.VideoFrame) -> str | None:
    """A filter takes one layout, and a broadcast can change it midway."""
    if not frame.interlaced_frame or min(frame.width, frame.height) < SHORTEST_SIDE:
        return None
    return (
        f"video_size={frame.width}x{frame.height}:pix_fmt={frame.format.name}:"
        f"colorspace={frame.colorspace}:range={frame.color_range}"
    )


def _filtered(frames: Iterator[av.VideoFrame], layout: str) -> Iterator[Pair]:
    graph = av.filter.Graph()
    graph.link_nodes(
        graph.add("buffer", f"{layout}:time_base=1"),
        graph.add("bwdif", "mode=send_frame"),
        graph.add("buffersink"),
    ).configure()
    inside: deque[av.VideoFrame] = deque()  # The filter gives a frame back only when it has seen the next.
    for frame in chain(frames, [None]):
        if frame:
            inside.append(frame)
        graph.vpush(frame)
        with suppress(av.BlockingIOError, av.EOFError):
            while True:
                whole = graph.vpull()
                yield inside.popleft(), whole
