"""Steps around two faults of PyAV 18, the last release for Python 3.11. PyAV 19 has neither."""

import re
import zlib
from collections.abc import Iterator
from typing import IO, Any, cast

import av
from av.container import InputContainer
from av.packet import PacketSideData, packet_sidedata_type_from_literal

PROFILE_CHUNK = re.compile(rb"iCCP[^\0]*\0\0")  # Up to the compressed profile
LARGEST_PROFILE = 2**24


def open_input(file: str | IO[bytes], demuxer: str | None, options: dict[str, str]) -> InputContainer:
    """PyAV 18 must be told to bear a title that is not UTF-8. PyAV 19 has no such argument."""
    lenient: dict[str, Any] = {"metadata_errors": "ignore"} if av.__version__.startswith("18.") else {}
    return cast(InputContainer, av.open(file, "r", demuxer, options, **lenient))


def with_unnamed_profiles(
    packets: Iterator["av.Packet[av.VideoStream]"], decoder: av.VideoCodecContext
) -> Iterator["av.Packet[av.VideoStream]"]:
    """Moves a PNG's ICC profile to its packet's side data. PyAV 18 would free its name twice, and crash."""
    if decoder.name not in ("png", "apng"):
        yield from packets
        return
    shared = b""
    if decoder.extradata:  # An animation's header
        decoder.extradata, shared = _take_profile(decoder.extradata)
    for packet in packets:
        data, own = _take_profile(bytes(packet))
        if packet.size and (profile := own or shared):
            packet.update(data)
            kind = packet_sidedata_type_from_literal("icc_profile")
            side_data = PacketSideData(kind, len(profile))  # type: ignore[call-arg]
            side_data.update(profile)
            packet.set_sidedata(side_data)
        yield packet


def _take_profile(png: bytes) -> tuple[bytes, bytes]:
    """The PNG with its profile's chunk renamed to one that decoders skip, and the profile."""
    header = png.partition(b"IDAT")[0]
    chunk = PROFILE_CHUNK.search(header)
    if not chunk or b"\0\0\0\4cICP" in header:  # That chunk overrides the profile, which FFmpeg then drops.
        return png, b""
    try:
        profile = zlib.decompressobj().decompress(png[chunk.end() :], LARGEST_PROFILE)
    except zlib.error:
        return png, b""
    return png.replace(b"iCCP", b"skIP", 1), profile
