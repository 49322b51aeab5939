"""Pictures and animations that Pillow decodes, and HEIC."""

import io
import mmap
import re
import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, ImageSequence, UnidentifiedImageError
from PIL.ExifTags import IFD, Base, Interop
from PIL.ImageFile import ImageFile
from PIL.PngImagePlugin import Blend, Disposal, PngImageFile

from backlightctl.dimming.display import Picture, to_picture
from backlightctl.errors import UserError
from backlightctl.sources import colour, heif
from backlightctl.sources.frames import TOO_LARGE, Clock, Frame, Source, Still, check_size

ODDEST_PIXEL_ASPECT = 4  # Past this, a picture's two resolutions are a mistake.
SHORTEST_DELAY_MS, USUAL_DELAY_MS = 10, 100  # Browsers show a delay of the first, or less, for the second.
JPEG_XL = (b"\xff\x0a", b"\0\0\0\x0cJXL ")
JPEG_JOINT = re.compile(rb"\xff\xd9[\0\xff]{0,4096}(\xff\xd8\xff)")  # One ends, and the next begins.


class ForFFmpeg(Exception):
    """Pillow does not know the file, or would misread it."""

    def __init__(self, demuxer: str | None = None) -> None:
        self.demuxer = demuxer


@dataclass(frozen=True)
class _Tags:
    encoding: colour.Encoding
    pixel_aspect: float  # Before the picture is turned
    crop: tuple[int, int, int, int] | None = None


def read(path: Path, panel: colour.Panel) -> Source:
    """A still picture or an animation. Raises ForFFmpeg for any other file."""
    with path.open("rb") as file:
        head = file.read(256)
    if head.startswith(JPEG_XL):
        raise UserError(f"{path} is JPEG XL, which cannot be read. Convert it to PNG, for example with djxl.")
    with _plain_errors(path):
        if heif.is_heic(head):
            return heif.read_heic(path, panel)
        with Image.open(path) as image:
            if image.format in ("MPEG", "EPS"):  # Pillow names these, but does not decode them itself.
                raise ForFFmpeg
            check_size(path, *image.size)
            with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
                if demuxer := _raw_stream(image, data):
                    raise ForFFmpeg(demuxer)
                tags = _avif_tags(path, head) if image.format == "AVIF" else _tags(image, data)
            if image.format in ("GIF", "PNG", "WEBP", "AVIF") and getattr(image, "is_animated", False):
                return Animation(path, 1 / _seconds_shown(next(_images(image))), tags, panel)
            return Still(*_convert(image, tags, panel))


class Animation(Source):
    def __init__(self, path: Path, rate: float, tags: _Tags, panel: colour.Panel) -> None:
        self._path, self.rate, self._tags, self._panel = path, rate, tags, panel

    def frames(self, now: Clock) -> Generator[Frame, None, None]:
        end = 0.0
        with _plain_errors(self._path), Image.open(self._path) as animation:
            for image in _images(animation):
                check_size(self._path, *image.size)  # It can grow from frame to frame.
                picture, pixel_aspect = _convert(image, self._tags, self._panel)
                start, end = end, end + _seconds_shown(image)
                yield Frame(start, end, picture.view, pixel_aspect)


def _images(animation: ImageFile) -> Iterator[Image.Image]:
    if isinstance(animation, PngImageFile):
        return _apng_frames(animation)
    return ImageSequence.Iterator(animation)


def _apng_frames(file: PngImageFile) -> Iterator[Image.Image]:
    """Composes each frame. Pillow blends alpha as if it were a colour, so white over white turns grey."""
    canvas = Image.new("RGBA", file.size)
    # A default image is only for programs that cannot animate.
    for index in range(int(file.default_image), file.n_frames):
        file.seek(index)
        box, blend, disposal = (file.info[key] for key in ("bbox", "blend", "disposal"))
        file.blend_op = Blend.OP_SOURCE  # Pillow then leaves the frame's own pixels in its box.
        decoded = _in_8_bits(file)
        patch, before = decoded.crop(box).convert("RGBA"), canvas.crop(box)
        canvas.paste(Image.alpha_composite(before, patch) if blend == Blend.OP_OVER else patch, box)
        whole = canvas.convert("LA" if decoded.mode in colour.GREY_MODES else "RGBA")
        whole.info = {"duration": file.info["duration"], "exif": file.getexif().tobytes()}
        yield whole
        if disposal != Disposal.OP_NONE:
            canvas.paste(before if disposal == Disposal.OP_PREVIOUS else 0, box)


def _seconds_shown(image: Image.Image) -> float:
    image.load()  # WebP gives the duration only now.
    delay_ms = float(image.info.get("duration") or USUAL_DELAY_MS)
    too_short = delay_ms <= SHORTEST_DELAY_MS and image.format != "AVIF"  # AVIF is timed as video is.
    return (USUAL_DELAY_MS if too_short else delay_ms) / 1000


@contextmanager
def _plain_errors(path: Path) -> Iterator[None]:
    # The size is checked here, and damaged EXIF data is no reason to complain.
    warnings.filterwarnings("ignore", module=r"PIL\.")
    try:
        yield
    except (UserError, ForFFmpeg):
        raise
    except UnidentifiedImageError:
        raise ForFFmpeg from None
    except Image.DecompressionBombError:
        raise UserError(f"{path} {TOO_LARGE}") from None
    except Exception as error:  # The decoders raise many kinds on damaged data.
        raise UserError(f"{path} is damaged ({str(error).strip()}). Copy or export it again.") from None


def _raw_stream(image: ImageFile, data: mmap.mmap) -> str | None:
    """FFmpeg's demuxer, if the file is pictures laid end to end. Pillow would read the first alone."""
    if image.format in ("PNG", "BMP", "PPM"):
        header = data[: {"PNG": 33, "BMP": 30, "PPM": image.tile[0].offset}[image.format]]
        if data.find(header, len(header)) > 0:
            return "pgm_pipe" if header.startswith(b"P5") else f"{image.format.lower()}_pipe"
    # A photograph can be followed by a gain map, which "mp" lists, or by a smaller preview.
    if image.format == "JPEG" and "mp" not in image.info and image.fp:
        if joint := JPEG_JOINT.search(data, image.fp.tell()):  # Pillow has read past any thumbnail.
            with (
                suppress(OSError),
                Image.open(io.BytesIO(data[joint.start(1) : joint.end() + 2**20])) as second,
            ):
                return "mjpeg" if second.size == image.size else None
    return None


def _avif_tags(path: Path, head: bytes) -> _Tags:
    if not heif.has_main_picture(head):
        return _Tags(colour.Encoding(), 1)
    image = heif.main_picture(path)
    tags = _Tags(heif.encoding(image), heif.pixel_aspect(image), heif.crop(image))
    # Pillow gives 8 bits, which are few for HDR. FFmpeg gives all, but only of a plain picture.
    plain = "tiling" not in image.info and not image.has_alpha and tags.pixel_aspect == 1
    if tags.encoding.is_hdr and plain:
        raise ForFFmpeg
    return tags


def _tags(image: ImageFile, data: mmap.mmap) -> _Tags:
    if image.format == "PNG":
        # Pillow ignores the chunk that marks HDR, and cuts a 16-bit colour key to 8 bits.
        keyed = image.mode == "RGB" and data[24] == 16 and "transparency" in image.info
        if keyed or data.find(b"\0\0\0\4cICP", 0, image.tile[0].offset) > 0:
            raise ForFFmpeg
    across, down = (
        image.info.get("dpi") or image.info.get("aspect") or image.info.get("jfif_density") or (1, 1)
    )
    pixel_aspect = float(down) / float(across) if float(across) else 1
    if image.format == "GIF" and data[12]:
        pixel_aspect = (data[12] + 15) / 64
    # Two resolutions within 1% differ by their rounding.
    odd = 1 / ODDEST_PIXEL_ASPECT <= pixel_aspect <= ODDEST_PIXEL_ASPECT and abs(pixel_aspect - 1) > 0.01
    return _Tags(_encoding(image), pixel_aspect if odd else 1)


def _encoding(image: ImageFile) -> colour.Encoding:
    info = image.info
    if image.mode == "LAB":  # Pillow converts it.
        return colour.Encoding()
    if info.get("icc_profile") or "srgb" in info:
        return colour.tagged(icc=info.get("icc_profile"))
    if image.format == "PNG":
        gamma, primaries = 1 / (info.get("gamma") or 1 / 2.2), info.get("chromaticity", ())
        if len(primaries) != 8 or not any(primaries) or np.allclose(primaries, colour.BT709, atol=0.005):
            primaries = colour.BT709
        return colour.Encoding(primaries, gamma if abs(gamma - 2.2) > 0.05 else None)
    if image.format in ("JPEG", "MPO"):
        # A camera marks Adobe RGB in its EXIF data, and embeds no profile. Most have no such entry.
        with suppress(Exception):
            if image.getexif().get_ifd(IFD.Interop)[Interop.InteropIndex] == "R03":
                return colour.Encoding(colour.ADOBE_RGB)
    return colour.Encoding()


def _convert(image: Image.Image, tags: _Tags, panel: colour.Panel) -> tuple[Picture, float]:
    """The upright picture, over black where it is transparent, and its pixel aspect."""
    _scale_colour_key(image)
    turned = image.getexif().get(Base.Orientation) in (5, 6, 7, 8)
    image = _in_8_bits(ImageOps.exif_transpose(image.crop(tags.crop) if tags.crop else image))
    if image.has_transparency_data:
        image = image.convert("LA" if image.mode in colour.GREY_MODES else "RGBA")
    picture = colour.from_image(image, tags.encoding, panel)
    if image.mode in ("LA", "RGBA"):
        picture = colour.over_black(picture, np.asarray(image.getchannel("A")))
    return picture, 1 / tags.pixel_aspect if turned else tags.pixel_aspect


def _in_8_bits(image: Image.Image) -> Image.Image:
    """Pillow's convert() would clip deep greys at 255."""
    _scale_colour_key(image)
    if image.mode != "F" and not image.mode.startswith("I"):
        return image
    grey = np.nan_to_num(np.asarray(image, np.float32))
    narrow = Image.fromarray(to_picture(grey if image.mode == "F" else grey / 65535))
    if "transparency" in image.info:
        narrow.putalpha(Image.fromarray(grey != image.info["transparency"]))
    return narrow


def _scale_colour_key(image: Image.Image) -> None:
    """Pillow stretches a PNG's greys of 1, 2 or 4 bits to 8, but not the one that is transparent."""
    if isinstance(image, PngImageFile) and image.tile:
        step = {"1": 255, "L;2": 85, "L;4": 17}.get(str(image.tile[0].args), 0)
        if image.info.get("transparency", 255) in range(step):
            image.info["transparency"] *= step
