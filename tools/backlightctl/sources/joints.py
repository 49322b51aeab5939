"""Recordings joined end to end: their time stamps jump, and each joint looks like lost data."""

import io
import math
import mmap
import re
from collections.abc import Iterator
from pathlib import Path

import av

from backlightctl.sources import av18

LONGEST_GAP_S = 10  # In a format that can be joined, a longer gap is a joint and no pause.
JOINT_PACKETS = 3  # A joint comes at most this long after the packet that it makes look corrupt.
FLV_HEADER = re.compile(rb"FLV\x01.\0\0\0\x09\0\0\0\0", re.DOTALL)
FLV_UNSEEN_BYTES = 5_000_000  # FFmpeg finds the next part of a joined FLV only if about this much follows.


class DataMissing(Exception):
    strerror = "it is cut short, or data is missing"


class PartUnread(Exception):
    strerror = "another recording is joined on there"


def packets(
    path: Path, container: av.container.InputContainer, stream: av.VideoStream
) -> Iterator["av.Packet[av.VideoStream]"]:
    """The stream's packets, with each recording's times moved to the end of the one before."""
    joinable = bool(av.format.Flags(container.format.flags) & av.format.Flags.ts_discont)
    timeline = _Timeline(float(1 / (stream.time_base or 1)), joinable)
    suspect: int | None = None
    last_position = 0
    for index, packet in enumerate(container.demux(stream)):
        if timeline.place(packet) or packet.is_keyframe:
            suspect = None
        if packet.is_corrupt and suspect is None:
            suspect = index
        # The last packet is an empty one.
        if suspect is not None and (not joinable or not packet.size or index >= suspect + JOINT_PACKETS):
            raise DataMissing
        last_position = packet.pos or last_position
        yield packet
    if container.format.name == "flv" and path.is_file() and _more_flv_video(path, after=last_position):
        raise PartUnread


def _more_flv_video(path: Path, after: int) -> bool:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        starts = [header.start() for header in FLV_HEADER.finditer(data, after + 1)]
        return any(_has_frame(data[start : start + FLV_UNSEEN_BYTES]) for start in starts)


def _has_frame(flv: bytes) -> bool:
    """A recorder that reconnects in vain leaves a header with no picture."""
    try:
        with av18.open_input(io.BytesIO(flv), "flv", {}) as part:
            return any(packet.size and packet.stream.type == "video" for packet in part.demux())
    except av.FFmpegError:
        return False


class _Timeline:
    """Counts in the stream's ticks."""

    def __init__(self, second: float, joinable: bool) -> None:
        self._second = second
        self._longest_gap = LONGEST_GAP_S * second if joinable else math.inf
        self._shift = 0
        self._latest: int | None = None  # The start of the last frame to be shown, so far
        self._end = 0  # Its end
        self._last_dts: int | None = None

    def place(self, packet: "av.Packet[av.VideoStream]") -> bool:
        """Moves the packet to its time, and tells whether it begins another recording."""
        if packet.pts is None or packet.is_discard:  # What an edit list discards has no time of its own.
            return False
        joint = self._jumps(packet.pts + self._shift, packet)
        if joint:
            self._shift = self._end - packet.pts
        self._last_dts = packet.dts
        packet.pts += self._shift
        if packet.dts is not None:
            packet.dts += self._shift
        if self._latest is None or packet.pts >= self._latest:
            self._latest, self._end = packet.pts, packet.pts + (packet.duration or 1)
        return joint

    def _jumps(self, pts: int, packet: "av.Packet[av.VideoStream]") -> bool:
        if self._latest is None:
            return False
        if (
            packet.dts is not None
            and self._last_dts is not None
            and packet.dts < self._last_dts - self._second
        ):
            return True
        # Frames are stored out of order, but a key frame is shown after all that were stored before it.
        return (packet.is_keyframe and pts < self._latest) or pts - self._end > self._longest_gap
