"""Reads any picture that Pillow knows as 8-bit RGB, and refuses the rest before it decodes them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from backlightctl.errors import UserError
from backlightctl.picture.display import Picture, to_picture

MOST_PIXELS = 80_000_000
LONGEST_SIDE = 32_768
_TOO_LARGE = (
    f"is too large: the limits are {MOST_PIXELS // 10**6} megapixels and {LONGEST_SIDE} pixels a side."
)


class NotAPicture(UserError):
    """The file may still be a video."""


def read(path: Path) -> Picture:
    with opened(path) as image:
        return to_rgb(image)


@contextmanager
def opened(path: Path) -> Iterator[Image.Image]:
    """Opens a picture. Whatever goes wrong while it is decoded becomes a plain message."""
    if not path.is_file():
        raise UserError(
            f"{path} is not a file. Check the name." if path.exists() else f"There is no file {path}."
        )
    with path.open("rb") as file:
        try:
            with warnings.catch_warnings(action="ignore"):  # The size is checked here.
                image = Image.open(file)
            if image.format in ("MPEG", "EPS"):  # Pillow names these, but does not decode them itself.
                raise UnidentifiedImageError
            check_size(path, *image.size)
            yield image
        except UserError:
            raise
        except UnidentifiedImageError:
            raise NotAPicture(f"{path} is not a picture in a known format. Try PNG or JPEG.") from None
        except Image.DecompressionBombError:
            raise UserError(f"{path} {_TOO_LARGE} Scale it down.") from None
        except Exception as error:  # Pillow's decoders raise many kinds on damaged data.
            raise UserError(f"{path} is damaged ({error}). Copy or export it again.") from None


def check_size(name: object, width: int, height: int) -> None:
    if width * height > MOST_PIXELS or max(width, height) > LONGEST_SIDE:
        raise UserError(f"{name} ({width} x {height}) {_TOO_LARGE} Scale it down.")


def to_rgb(image: Image.Image) -> Picture:
    """Upright, and over black where it is transparent."""
    check_size("The picture", *image.size)  # An animation can grow from frame to frame.
    with warnings.catch_warnings(action="ignore"):  # Damaged EXIF data is no reason to complain.
        image = ImageOps.exif_transpose(image)
    if image.mode == "F" or image.mode.startswith("I"):  # Pillow's convert() would clip these at 255.
        grey = np.nan_to_num(np.asarray(image, np.float32))
        grey[grey == image.info.get("transparency", 0)] = 0
        return np.repeat(to_picture(grey if image.mode == "F" else grey / 65535)[..., None], 3, axis=2)
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "black"), image.convert("RGBA"))
    return np.asarray(image.convert("RGB"))


def letterbox(picture: Picture, aspect: float | None) -> Picture:
    """Centres the picture on a black panel of that width over height."""
    if aspect is None:
        return picture
    height, width, _ = picture.shape
    down, across = max(round(width / aspect) - height, 0), max(round(height * aspect) - width, 0)
    check_size("With the bars that --aspect adds, the picture", width + across, height + down)
    return np.pad(picture, ((down // 2, down - down // 2), (across // 2, across - across // 2), (0, 0)))
