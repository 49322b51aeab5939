"""HEIF, the container of HEIC and AVIF. Pillow lacks the first, and tells too little of the second."""

from pathlib import Path

import numpy as np
from pillow_heif import HeifFile, open_heif

from backlightctl.sources import colour
from backlightctl.sources.frames import Still, check_size


def is_heic(head: bytes) -> bool:
    """Whether a file that begins so holds still pictures in HEIF, other than AVIF's."""
    brands = _brands(head)
    return brands[:4] in (b"heic", b"heix", b"heim", b"heis", b"mif1") and b"avif" not in brands


def has_main_picture(head: bytes) -> bool:
    """Whether an AVIF file that begins so has one. An animation need not."""
    return b"avif" in _brands(head)


def read_heic(path: Path, panel: colour.Panel) -> Still:
    """The main picture. libheif joins its tiles, crops it and turns it."""
    image = main_picture(path)
    check_size(path, *image.size)
    pixels = np.atleast_3d(np.asarray(image))[:, : image.size[0]]
    white = 255 if pixels.itemsize == 1 else 2 ** image.info["bit_depth"] - 1
    planes = list(np.moveaxis(pixels, 2, 0))
    alpha = planes.pop() if image.has_alpha else None
    picture = colour.from_planes(planes, white, encoding(image), panel)
    if alpha is not None and not image.premultiplied_alpha:
        picture = colour.over_black(picture, alpha, white)
    turned = _transformations(image).get("irot") in ([90], [270])
    return Still(picture, pixel_aspect(image) ** (-1 if turned else 1))


def main_picture(path: Path) -> HeifFile:
    """That of a HEIC or AVIF file, not yet decoded. Refuses one whose colours cannot be read."""
    image = open_heif(path, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    colour.check_matrix(path, image.info.get("nclx_profile", {}).get("matrix_coefficients", 2))
    return image


def encoding(image: HeifFile) -> colour.Encoding:
    numbers = image.info.get("nclx_profile", {})
    return colour.tagged(
        numbers.get("color_primaries", 2),
        numbers.get("transfer_characteristics", 2),
        image.info.get("icc_profile"),
        image.info.get("content_light_level", {}).get("max_content_light_level", 0),
    )


def pixel_aspect(image: HeifFile) -> float:
    """Before the picture is turned."""
    across, down = image.info.get("pixel_aspect_ratio", (1, 1))
    return float(across / down) if across and down else 1


def crop(image: HeifFile) -> tuple[int, int, int, int] | None:
    """The left, top, right and bottom of what is to be shown, before it is turned."""
    if not (margins := _transformations(image).get("clap")):
        return None
    if min(margins) < 0:
        raise ValueError("its crop lies outside the picture")
    left, top, right, bottom, width, height = margins
    return left, top, width - right, height - bottom


def _transformations(image: HeifFile) -> dict[str, list[int]]:
    """By their names in ISO 23008-12. pillow-heif has no public call for them."""
    return {name: values for name, *values in image[image.primary_index]._c_image.transformations}


def _brands(head: bytes) -> bytes:
    return head[8 : int.from_bytes(head[:4])] if head[4:8] == b"ftyp" else b""
