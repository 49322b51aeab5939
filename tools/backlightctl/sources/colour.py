"""Turns a file's colours into the panel's: BT.709 primaries, gamma-coded in 8 bits."""

import io
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageCms

from backlightctl.dimming.display import Display, Floats, Picture, to_picture
from backlightctl.errors import UserError

Plane = NDArray[np.unsignedinteger[Any]]  # One channel, (height, width)
Primaries = tuple[float, ...]  # The x and y of white, red, green and blue
Curve = Literal["pq", "hlg"] | float | None  # A number is a gamma; None is the panel's own.

REFERENCE_WHITE = 203  # In cd/m2, from BT.2408
USUAL_PEAK = 1000  # In cd/m2: HLG's reference display, and PQ that does not give its own
KNEE = 0.75  # Highlights are compressed only above this share of the panel's peak.
BAND_PIXELS = 32_768  # Converted at a time, so that the floats stay in the processor's cache
ROOT_STEPS = 4095  # Light is looked up by its square root, which keeps dark codes apart.
GREY_MODES = ("1", "L", "LA")  # Of Pillow

_D65 = (0.3127, 0.3290)
_ILLUMINANT_C = (0.310, 0.316)
_P3 = (0.680, 0.320, 0.265, 0.690, 0.150, 0.060)
BT709 = (*_D65, 0.640, 0.330, 0.300, 0.600, 0.150, 0.060)
BT2020 = (*_D65, 0.708, 0.292, 0.170, 0.797, 0.131, 0.046)
ADOBE_RGB = (*_D65, 0.640, 0.330, 0.210, 0.710, 0.150, 0.060)
# By their numbers in ITU-T H.273. Those of standard-definition television are close to BT.709, and pass.
_PRIMARIES = {
    1: BT709,
    4: (*_ILLUMINANT_C, 0.670, 0.330, 0.210, 0.710, 0.140, 0.080),
    8: (*_ILLUMINANT_C, 0.681, 0.319, 0.243, 0.692, 0.145, 0.049),
    9: BT2020,
    11: (0.314, 0.351, *_P3),
    12: (*_D65, *_P3),
}
_CURVES: dict[int, Curve] = {8: 1.0, 16: "pq", 17: 2.6, 18: "hlg"}
_UNREAD_MATRICES = {10: "constant luminance", 11: "YDzDx", 13: "constant luminance", 14: "ICtCp"}
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])


@dataclass(frozen=True)
class Panel:
    peak_nits: float = REFERENCE_WHITE
    gamma: float = Display.gamma


@dataclass(frozen=True)
class Encoding:
    """What a file's codes mean. By default they are the panel's own."""

    primaries: Primaries = BT709
    curve: Curve = None
    peak_nits: float = USUAL_PEAK  # Of HDR's brightest pixel
    icc: bytes | None = None

    @property
    def is_hdr(self) -> bool:
        return self.curve in ("pq", "hlg")

    @property
    def needs_light(self) -> bool:
        """Whether the codes must be converted by way of linear light."""
        return self.curve is not None or self.primaries != BT709


def tagged(primaries: int = 2, transfer: int = 2, icc: bytes | None = None, peak_nits: float = 0) -> Encoding:
    """The encoding given by H.273's numbers (2 is "not stated") and an ICC profile, which yields to HDR."""
    curve = _CURVES.get(transfer)
    if curve in ("pq", "hlg"):
        peak_nits = peak_nits if curve == "pq" and peak_nits else USUAL_PEAK
        return Encoding(_PRIMARIES.get(primaries, BT2020), curve, peak_nits)
    if not icc:
        return Encoding(_PRIMARIES.get(primaries, BT709), curve)
    # An HDR profile holds those numbers too. Its own curves are a stand-in for older programs.
    numbers = icc.partition(b"cicp\0\0\0\0")[2][:2]
    if len(numbers) == 2 and (inner := tagged(numbers[0], numbers[1])).is_hdr:
        return inner
    return Encoding(icc=icc)


def check_matrix(name: object, matrix: int) -> None:
    """Refuses the matrices of H.273 that the decoders either fail on or take for another."""
    if matrix in _UNREAD_MATRICES:
        raise UserError(
            f"{name} has colours that cannot be read: {_UNREAD_MATRICES[matrix]}, matrix {matrix} of H.273. "
            "Export it as BT.709 or HDR10."
        )


def from_image(image: Image.Image, encoding: Encoding, panel: Panel) -> Picture:
    """Converts an 8-bit image, and leaves out its alpha."""
    if encoding.icc and (transform := _to_srgb(encoding.icc, image.mode)):
        image = transform.apply(_in_mode(image, transform.input_mode))
    pixels = np.asarray(_in_mode(image, "RGB"))
    return (
        _through_light(list(np.moveaxis(pixels, 2, 0)), 255, encoding, panel)
        if encoding.needs_light
        else pixels
    )


def from_planes(planes: Sequence[Plane], white: int, encoding: Encoding, panel: Panel) -> Picture:
    """Converts grey, or red, green and blue, whose codes run from 0 to `white`."""
    if encoding.needs_light:
        return _through_light([*planes] * (3 // len(planes)), white, encoding, panel)
    codes = [to_picture(plane / np.float32(white)) for plane in planes]
    return from_image(
        Image.fromarray(np.stack(codes, axis=2) if len(codes) == 3 else codes[0]), encoding, panel
    )


def over_black(picture: Picture, alpha: Plane, opaque: int = 255) -> Picture:
    """The picture as it shows on a black page."""
    mask = Image.fromarray(alpha if opaque == 255 else to_picture(alpha / np.float32(opaque)))
    page = Image.new("RGB", mask.size)
    page.paste(Image.fromarray(picture), mask=mask)
    return np.asarray(page)


def _in_mode(image: Image.Image, mode: str) -> Image.Image:
    return image if image.mode == mode else image.convert(mode)


@lru_cache(maxsize=4)
def _to_srgb(icc: bytes, image_mode: str) -> ImageCms.ImageCmsTransform | None:
    """None if the profile changes nothing, as sRGB's many copies do not, or is of no use."""
    grey = image_mode in GREY_MODES and icc[16:20] == b"GRAY"
    mode = "CMYK" if image_mode == "CMYK" else "L" if grey else "RGB"
    try:
        transform = ImageCms.buildTransform(
            ImageCms.ImageCmsProfile(io.BytesIO(icc)),
            ImageCms.createProfile("sRGB"),
            mode,
            "RGB",
            ImageCms.Intent.RELATIVE_COLORIMETRIC,
            # Ink is never quite black. Without NOOPTIMIZE, dark greys are up to ten codes out.
            ImageCms.Flags.BLACKPOINTCOMPENSATION
            | (ImageCms.Flags.NOOPTIMIZE if mode == "L" else ImageCms.Flags.NONE),
        )
    except (ImageCms.PyCMSError, OSError):
        print(
            "The input's colour profile is damaged or does not fit it. Reading it as sRGB.", file=sys.stderr
        )
        return None
    cube = np.asarray(17 * np.indices((16, 16, 16)).reshape(3, 1, -1).T, np.uint8)
    probe = Image.fromarray(cube).convert(mode)
    change = np.asarray(transform.apply(probe), int) - np.asarray(probe.convert("RGB"))
    return transform if np.abs(change).max() > 2 else None


def _through_light(planes: Sequence[Plane], white: int, encoding: Encoding, panel: Panel) -> Picture:
    height, width = planes[0].shape
    # On a panel dimmer than reference white, the whole picture is dimmer: only highlights are ever lost.
    full = max(panel.peak_nits, REFERENCE_WHITE)
    decode = _decoding(encoding.curve or panel.gamma, white)
    matrix = _to_bt709(encoding.primaries) / np.float32(full if encoding.is_hdr else 1)
    knee, brightest = max(KNEE, REFERENCE_WHITE / full), encoding.peak_nits / full if encoding.is_hdr else 1
    encode = _encoding(panel.gamma)
    picture = np.empty((height, width, 3), np.uint8)
    rows = max(BAND_PIXELS // width, 1)
    for top in range(0, height, rows):
        band = slice(top, top + rows)
        light = decode.take(np.array([plane[band] for plane in planes]).reshape(3, -1), mode="clip")
        if encoding.curve == "hlg":  # BT.2100's step from the scene's light to the reference display's
            light *= USUAL_PEAK * (np.array([0.2627, 0.6780, 0.0593], np.float32) @ light) ** 0.2
        light = matrix @ light
        light.clip(0, np.inf, out=light)
        light *= _highlight_gain(light.max(axis=0), knee, brightest) * ROOT_STEPS**2
        codes = encode.take(np.rint(np.sqrt(light, out=light), out=light).astype(np.intp), mode="clip")
        for channel, plane in enumerate(codes):
            picture[band, :, channel] = plane.reshape(-1, width)
    return picture


def _highlight_gain(top: Floats, knee: float, brightest: float) -> Floats:
    """Brings each pixel's top channel within full light. One gain for all three channels keeps the hue."""
    if brightest <= 1 or knee >= 1:
        return np.asarray(1 / top.clip(1, np.inf))
    # Reinhard's curve: it leaves the knee with a slope of 1, and reaches full light at the brightest pixel.
    room = 1 - knee
    top = top.clip(knee, np.inf)
    over, end = (top.clip(0, brightest) - knee) / room, (brightest - knee) / room
    return np.asarray((knee + room * over * (1 + over / end**2) / (1 + over)) / top)


@lru_cache(maxsize=4)
def _decoding(curve: Literal["pq", "hlg"] | float, white: int) -> Floats:
    """Each code's light: by BT.2100 in cd/m2 for PQ, and otherwise from 0 to 1."""
    signal = np.linspace(0, 1, white + 1)
    if curve == "pq":
        power = signal ** (32 / 2523)
        light = 10_000 * (np.maximum(power - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * power)) ** (
            8192 / 1305
        )
    elif curve == "hlg":
        upper = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
        light = np.where(signal <= 0.5, signal**2 / 3, upper)
    else:
        light = signal**curve
    return np.asarray(light, np.float32)


@lru_cache(maxsize=1)
def _encoding(gamma: float) -> Picture:
    return to_picture(np.linspace(0, 1, ROOT_STEPS + 1) ** (2 / gamma))


@lru_cache(maxsize=4)
def _to_bt709(primaries: Primaries) -> Floats:
    """The matrix for linear light. White stays white, by Bradford's adaptation."""

    def to_cones(points: Primaries) -> Floats:
        x, y = np.reshape(points, (4, 2)).T
        cones = _BRADFORD @ np.array([x, y, 1 - x - y])
        white, colours = cones[:, 0], cones[:, 1:]
        return np.asarray(colours * np.linalg.solve(colours, white) / white[:, None])

    return np.asarray(np.linalg.solve(to_cones(BT709), to_cones(primaries)), np.float32)
