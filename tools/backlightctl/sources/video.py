"""Video, and the few pictures that FFmpeg reads better than Pillow: which frames there are, and when."""

import re
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, closing
from functools import partial
from itertools import chain, dropwhile, filterfalse, islice
from pathlib import Path
from typing import TypeAlias, cast

import av
from av.codec.context import Flags

from backlightctl.errors import UserError
from backlightctl.sources import av18, colour, deinterlace, joints
from backlightctl.sources.frames import MOST_PIXELS, Clock, Frame, Source, Still, check_size
from backlightctl.sources.video_pixels import Converter, dolby_refusal

FAR_BEHIND_S = 0.5  # Past this, decoding itself is too slow, and the video skips to a later key frame.
ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}  # FFmpeg's own ignore a WebM's alpha.
OPTIONS = {
    "protocol_whitelist": "file",  # A playlist must not reach out to the network.
    "pattern_type": "none",  # A % in a name is no pattern.
    "max_fps": "99",  # With the next, an APNG's delay of 10 ms or less lasts 100 ms, as in a browser.
    "default_fps": "10",
}

Packet: TypeAlias = "av.Packet[av.VideoStream]"
Opener = Callable[[], AbstractContextManager[av.container.InputContainer]]


def read(path: Path, panel: colour.Panel, demuxer: str | None = None) -> Source:
    """A video, or a still picture. Refuses a file whose first frame cannot be read."""
    video = Video(path, panel, partial(_open_file, path, demuxer))
    with closing(video.frames(lambda: 0)) as frames:
        first, *more = islice(frames, 2 if video.may_be_still else 1)
        picture = first.load()
    return Still(picture, first.pixel_aspect) if video.may_be_still and not more else video


def _open_file(path: Path, demuxer: str | None) -> av.container.InputContainer:
    try:
        return av18.open_input(f"file:{path}", demuxer, OPTIONS)
    except av.FFmpegError as error:
        raise damaged(path, 0, error.strerror) from None


def damaged(path: Path, seconds: float, why: str | None) -> UserError:
    """The error for an input that could be read for only that long."""
    if seconds:
        fix = "Copy or export it again" if path.is_file() else "Check the program that sends it"
        return UserError(f"{path} is damaged at {seconds:.1f} s ({why}). {fix}.")
    fix = "If it is not a picture or video of a common kind, convert it to PNG or MP4"
    if not path.is_file():
        fix = "Check the program that sends it. A pipe takes Y4M, MPEG-TS or Matroska, but few MP4s"
    return UserError(f"{path} is damaged, or no picture or video ({why}). {fix}.")


class Video(Source):
    def __init__(self, path: Path, panel: colour.Panel, opener: Opener) -> None:
        self._path, self._panel, self._open = path, panel, opener
        self._origin: float | None = None  # The time stamp of the start
        with self._open() as container:
            stream = container.streams.best("video")
            if stream and _is_cover(stream):
                stream = next(filterfalse(_is_cover, container.streams.video), stream)
            # FFmpeg would play a text file as ANSI art.
            if not isinstance(stream, av.VideoStream) or container.format.name == "tty":
                raise UserError(f"{path} holds no picture or video.")
            if stream.codec_context is None:
                raise UserError(
                    f"{path} uses a codec that FFmpeg cannot decode. Convert it to PNG, or a video to H.264."
                )
            check_size(path, stream.codec_context.width, stream.codec_context.height)
            summary = _summary(container, stream)
            if dolby := re.search(r"DOVI.* profile: (5(?=,)|10(?=,.* compatibility id: 0))", summary):
                raise dolby_refusal(path, int(dolby[1]))
            crop = re.search(r"^ +Frame Cropping: (\d+)/(\d+)/(\d+)/(\d+)$", summary, re.I | re.M)
            self._crop = tuple(map(int, crop.groups())) if crop else (0, 0, 0, 0)
            self._index = stream.index
            self.rate = float(stream.guessed_rate or stream.average_rate or 25)
            self.duration = container.duration / av.time_base if container.duration else None
            self.may_be_still = (
                not container.duration or container.format.name == "image2" or _is_cover(stream)
            )

    def frames(self, now: Clock) -> Generator[Frame, None, None]:
        """A frame lasts until the next one, whatever it states: a screen recording pauses so."""
        held: Frame | None = None
        with closing(self.decode(now)) as frames:
            try:
                for frame in frames:
                    if held:
                        yield held.until(frame.start)
                    held = frame
            except UserError:
                if held:  # A damaged video plays up to the damage.
                    yield held
                raise
        if held:
            yield held

    def decode(self, now: Clock, piped: bool = False) -> Generator[Frame, None, None]:
        """Each frame as soon as it is decoded, with the duration that it states."""
        self._origin = None
        start = end = 0.0
        with self._open() as container:
            stream = container.streams[self._index]
            assert isinstance(stream, av.VideoStream)
            decoder, tick = _decoder(stream, piped), float(stream.time_base or 0)
            converter = Converter(self._path, stream, self._crop, self._panel)
            packets = self._keeping_up(joints.packets(self._path, container, stream), now)
            if piped:  # It may have been joined midway. The last packet is an empty one.
                packets = dropwhile(lambda packet: packet.size and not packet.is_keyframe, packets)
            packets = av18.with_unnamed_profiles(packets, decoder)
            try:
                for frame, whole in deinterlace.pairs(chain.from_iterable(map(decoder.decode, packets))):
                    # AVI stamps its frames in the order of decoding.
                    stamp = frame.dts if container.format.name == "avi" else frame.pts
                    if stamp is None:
                        start = end
                    else:
                        if self._origin is None:
                            self._origin = stamp * tick - end
                        start = max(stamp * tick - self._origin, start)
                    end = start + (frame.duration * tick or 1 / self.rate)
                    yield Frame(start, end, partial(converter.picture, whole), converter.pixel_aspect(frame))
            except (av.FFmpegError, joints.DataMissing, joints.PartUnread) as error:
                raise damaged(self._path, end, error.strerror) from None
        if not end:
            raise damaged(self._path, 0, "it has no frame")

    def _keeping_up(self, packets: Iterator[Packet], now: Clock) -> Iterator[Packet]:
        skipping = False
        for packet in packets:
            if self._origin is not None and packet.pts is not None and packet.time_base:
                late = packet.pts * packet.time_base - self._origin < now() - FAR_BEHIND_S
                if packet.is_keyframe or late:
                    skipping = not packet.is_keyframe
                if skipping:
                    self.skipped += 1
                    continue
            yield packet


def _is_cover(stream: av.stream.Stream) -> bool:
    return bool(stream.disposition & av.stream.Disposition.attached_pic)


def _summary(container: av.container.InputContainer, stream: av.VideoStream) -> str:
    """FFmpeg's account of the stream. PyAV has no other way to a container's crop."""
    level = av.logging.get_level()
    av.logging.set_level(av.logging.INFO)
    try:
        text = container.dumps_format()  # type: ignore[attr-defined]
    finally:
        av.logging.set_level(level)
    parts = re.split(r"^ +Stream #0:(\d+)", text, flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True)).get(str(stream.index), "")


def _decoder(stream: av.VideoStream, piped: bool) -> av.VideoCodecContext:
    decoder = stream.codec_context
    has_alpha = any(key.lower() == "alpha_mode" and value == "1" for key, value in stream.metadata.items())
    if has_alpha and decoder.name in ALPHA_DECODERS:
        decoder = cast(av.VideoCodecContext, av.CodecContext.create(ALPHA_DECODERS[decoder.name], "r"))
        for tag in ("colorspace", "color_range", "color_primaries", "color_trc"):
            setattr(decoder, tag, getattr(stream.codec_context, tag))
    # A thread for each frame holds back as many frames as there are threads.
    decoder.thread_type = "SLICE" if piped else "AUTO"
    decoder.flags |= Flags.unaligned  # Or FFmpeg leaves most of a crop on the left undone.
    decoder.options = {"max_pixels": str(MOST_PIXELS)}
    return decoder
