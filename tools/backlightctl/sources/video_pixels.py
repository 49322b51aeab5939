"""Turns a frame that FFmpeg decoded into the picture that a player would show."""

import struct
from pathlib import Path
from typing import cast

import av
import numpy as np
from av.sidedata.sidedata import SideDataContainer
from av.video.plane import VideoPlane
from av.video.reformatter import Interpolation, VideoReformatter
from PIL import Image

from backlightctl.dimming.display import Picture
from backlightctl.errors import UserError
from backlightctl.sources import colour

# Numbers of ITU-T H.273, and FFmpeg's for the range
NOT_STATED = 2
BT709_MATRIX, BT2020_MATRIX = 1, 9
BT2020_PRIMARIES = 9
NARROW_RANGE, FULL_RANGE = 1, 2


class Converter:
    """Serves one stream. `crop` is what its container cuts off the left, right, top and bottom."""

    def __init__(
        self, path: Path, stream: av.VideoStream, crop: tuple[int, ...], panel: colour.Panel
    ) -> None:
        self._path, self._crop, self._panel = path, crop, panel
        self._codec = stream.codec_context
        self._premultiplied = self._codec.name == "exr"
        self._aspect = stream.sample_aspect_ratio
        # The container's word counts for more than the codec's, but only the codec's can change midway.
        self._codec_has_aspect = self._aspect == self._codec.sample_aspect_ratio
        self._scaler, self._narrower = VideoReformatter(), VideoReformatter()

    def pixel_aspect(self, frame: av.VideoFrame) -> float:
        """Of the upright picture. Call it as each frame is decoded."""
        if frame.key_frame and self._codec_has_aspect:
            self._aspect = self._codec.sample_aspect_ratio
        aspect = float(self._aspect or 1)
        return 1 / aspect if aspect != 1 and _orientation(frame)[0] else aspect

    def picture(self, frame: av.VideoFrame) -> Picture:
        """In the panel's colours, over black, cropped and upright."""
        if _is_dolby_only(frame):
            raise dolby_refusal(self._path, 10 if self._codec.codec.canonical_name == "av1" else 5)
        colour.check_matrix(self._path, frame.colorspace)
        try:
            picture = self._colours(frame)
        except av.FFmpegError:
            raise UserError(
                f"{self._path} has colours that FFmpeg cannot convert ({frame.format.name}, matrix "
                f"{frame.colorspace} of H.273). Export it as BT.709 or HDR10."
            ) from None
        left, right, top, bottom = self._crop
        if left + right < frame.width and top + bottom < frame.height:
            picture = picture[top : frame.height - bottom, left : frame.width - right]
        transposed, across, down = _orientation(frame)
        return (picture.swapaxes(0, 1) if transposed else picture)[::down, ::across]

    def _colours(self, frame: av.VideoFrame) -> Picture:
        encoding = _encoding(frame)
        layout = frame.format
        if frame.colorspace == NOT_STATED and not layout.is_rgb and not layout.has_palette:
            if encoding.primaries == colour.BT2020:
                frame.colorspace = BT2020_MATRIX
            elif _is_hd(frame) or frame.color_primaries == 1:
                frame.colorspace = BT709_MATRIX  # FFmpeg would take it for BT.601.
        narrow_png = frame.color_range == NARROW_RANGE and self._codec.name in ("png", "apng")
        if encoding.needs_light or narrow_png:
            green, blue, red = map(_samples, self._scaler.reformat(frame, format="gbrp16le").planes)
            planes, white = [red, green, blue], _white(frame)
            if narrow_png:  # FFmpeg takes all RGB for full range.
                planes, white = [plane.clip(16 << 8) - (16 << 8) for plane in planes], 219 << 8
            picture = colour.from_planes(planes, white, encoding, self._panel)
        else:
            picture = self._rgb(frame)
            if encoding.icc:
                picture = colour.from_image(Image.fromarray(picture), encoding, self._panel)
        if not self._premultiplied and (layout.has_palette or any(c.is_alpha for c in layout.components)):
            alpha = np.asarray(frame.to_ndarray(format="rgba"), np.uint8)[..., 3]
            picture = colour.over_black(picture, alpha)
        return picture

    def _rgb(self, frame: av.VideoFrame) -> Picture:
        # FFmpeg is quick only from 8-bit planes. Without this flag, its slow path also makes white 253.
        flags = Interpolation.BILINEAR | Interpolation.FULL_CHR_H_INT
        if frame.format.chroma_width(2) == 1 and not frame.format.name.startswith("yuvj"):
            planar = "yuv420p" if frame.format.chroma_height(2) == 1 else "yuv422p"
            frame = self._narrower.reformat(frame, format=planar, dst_color_range=frame.color_range)
        frame = self._scaler.reformat(frame, format="rgb24", interpolation=flags)
        return np.asarray(frame.to_ndarray(), np.uint8)


def dolby_refusal(path: Path, profile: int) -> UserError:
    """For the two profiles of Dolby Vision that have no ordinary picture beneath."""
    name = "10.0" if profile == 10 else profile
    return UserError(
        f"{path} is Dolby Vision profile {name}, whose colours cannot be read. Use an HDR10 version."
    )


def _is_dolby_only(frame: av.VideoFrame) -> bool:
    """The frame's own header tells, even where a container has lost the configuration record."""
    if not (metadata := _side_data(frame, "DOVI_METADATA")):
        return False
    (header,) = struct.unpack_from("N", metadata)  # Where FFmpeg's AVDOVIRpuDataHeader begins
    rpu_profile, full_range = struct.unpack_from("4xB5xB", metadata, header)
    return bool(rpu_profile == 0 and full_range)


def _samples(plane: VideoPlane) -> colour.Plane:
    return np.frombuffer(cast(bytes, plane), "<u2").reshape(plane.height, -1)[:, : plane.width]


def _side_data(frame: av.VideoFrame, name: str) -> bytes:
    # frame.side_data would tie the frame into a cycle, and its pixels would wait for the garbage collector.
    return bytes(SideDataContainer(frame).get(name) or b"")  # type: ignore[call-arg]


def _encoding(frame: av.VideoFrame) -> colour.Encoding:
    primaries = frame.color_primaries
    if primaries == NOT_STATED and frame.colorspace == BT2020_MATRIX:
        primaries = BT2020_PRIMARIES
    peak_nits = 0.0
    if level := _side_data(frame, "CONTENT_LIGHT_LEVEL"):
        peak_nits = struct.unpack_from("I", level)[0]
    if not peak_nits and (display := _side_data(frame, "MASTERING_DISPLAY_METADATA")):
        numerator, denominator = struct.unpack_from("2i", display, 72)  # Its max_luminance
        peak_nits = numerator / (denominator or 1)
    return colour.tagged(primaries, frame.color_trc, _side_data(frame, "ICC_PROFILE"), peak_nits)


def _is_hd(frame: av.VideoFrame) -> bool:
    return max(frame.width, frame.height) >= 1280 or min(frame.width, frame.height) > 576


def _white(frame: av.VideoFrame) -> int:
    """FFmpeg widens codes to 16 bits by shifting them, so white falls short. In PQ that is 2% of light."""
    full = frame.color_range == FULL_RANGE or frame.format.is_rgb
    bits = min(max(frame.format.components[0].bits, 8), 16) if full else 8
    return ((1 << bits) - 1) << (16 - bits)


def _orientation(frame: av.VideoFrame) -> tuple[bool, int, int]:
    """Whether rows become columns, and then which way x and y run: the nearest of the eight right angles."""
    matrix = _side_data(frame, "DISPLAYMATRIX")
    # A pixel at (x, y) is shown at (a x + c y, b x + d y).
    a, b, _, c, d = struct.unpack_from("5i", matrix) if matrix else (1, 0, 0, 0, 1)
    transposed = abs(b) > abs(a)
    across, down = (c, b) if transposed else (a, d)
    return transposed, -1 if across < 0 else 1, -1 if down < 0 else 1
