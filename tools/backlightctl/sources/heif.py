"""HEIF, the container of HEIC and AVIF. Pillow lacks the first, and tells too little of the second."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np
import pillow_heif

from backlightctl.sources import colour
from backlightctl.sources.frames import Still, check_size


@dataclass
class Properties:
    """What the container says of its main picture, by the four-letter names of ISO 23008-12."""

    boxes: dict[bytes, bytes] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> Self:
        """Those of a HEIC or AVIF file. Refuses one whose colours cannot be read."""
        meta = dict(_boxes(dict(_boxes(path.read_bytes())).get(b"meta", b"")[4:]))
        if b"pitm" not in meta:  # An animation need not have a main picture.
            return cls()
        lists = dict(_boxes(meta[b"iprp"]))
        every = list(_boxes(lists[b"ipco"]))
        boxes = [every[number - 1] for number in _numbers(lists[b"ipma"], int.from_bytes(meta[b"pitm"][4:]))]
        # There can be two colour boxes, so each goes by the name of its kind.
        named = dict((body[:4], body[4:]) if name == b"colr" else (name, body) for name, body in boxes)
        colour.check_matrix(path, int.from_bytes(named.get(b"nclx", b"")[4:6]))
        return cls(named)

    @property
    def encoding(self) -> colour.Encoding:
        primaries, transfer = struct.unpack_from(">2H", self.boxes.get(b"nclx", b"\0\2\0\2"))
        icc = self.boxes.get(b"prof") or self.boxes.get(b"rICC")
        return colour.tagged(primaries, transfer, icc, int.from_bytes(self.boxes.get(b"clli", b"")[:2]))

    @property
    def is_turned(self) -> bool:
        """Whether width and height change places."""
        return int.from_bytes(self.boxes.get(b"irot", b"")) % 2 == 1

    @property
    def pixel_aspect(self) -> float:
        """Before the picture is turned."""
        across, down = struct.unpack(">2I", self.boxes.get(b"pasp", bytes(8)))
        return float(across / down) if across and down else 1

    def crop(self, width: int, height: int) -> tuple[int, int, int, int]:
        """The left, top, right and bottom of what is to be shown, before it is turned."""
        if b"clap" not in self.boxes:
            return 0, 0, width, height
        across, down, right, below = (n / d for n, d in struct.iter_unpack(">iI", self.boxes[b"clap"]))
        left, top = round((width - across) / 2 + right), round((height - down) / 2 + below)
        if not (0 <= left < left + round(across) <= width and 0 <= top < top + round(down) <= height):
            raise ValueError("its crop lies outside the picture")
        return left, top, left + round(across), top + round(down)


def is_heic(head: bytes) -> bool:
    """Whether a file that begins so holds still pictures in HEIF, other than AVIF's."""
    brands = head[8 : int.from_bytes(head[:4])] if head[4:8] == b"ftyp" else b""
    return brands[:4] in (b"heic", b"heix", b"heim", b"heis", b"mif1") and b"avif" not in brands


def read_heic(path: Path, panel: colour.Panel) -> Still:
    """The main picture. libheif joins its tiles, crops it and turns it."""
    properties = Properties.read(path)
    with path.open("rb") as file:
        image = pillow_heif.open_heif(file, convert_hdr_to_8bit=False, hdr_to_16bit=False)
        check_size(path, *image.size)
        pixels = np.atleast_3d(np.asarray(image))[:, : image.size[0]]
    white = 255 if pixels.itemsize == 1 else 2 ** image.info["bit_depth"] - 1
    planes = list(np.moveaxis(pixels, 2, 0))
    alpha = planes.pop() if image.has_alpha else None
    picture = colour.from_planes(planes, white, properties.encoding, panel)
    if alpha is not None and not image.premultiplied_alpha:
        picture = colour.over_black(picture, alpha, white)
    return Still(picture, properties.pixel_aspect ** (-1 if properties.is_turned else 1))


def _boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    at = 0
    while at + 8 <= len(data):
        size, name = struct.unpack_from(">I4s", data, at)
        body = at + 8
        if size == 1:
            size, body = int.from_bytes(data[body : body + 8]), body + 8
        end = at + size if size else len(data)
        yield name, data[body:end]
        at = max(end, body)


def _numbers(ipma: bytes, item: int) -> list[int]:
    """Which properties belong to the item, counted from 1."""
    id_size, size = 4 if ipma[0] else 2, 2 if ipma[3] & 1 else 1
    at = 8
    while at < len(ipma):
        first = at + id_size + 1
        end = first + size * ipma[first - 1]
        if int.from_bytes(ipma[at : at + id_size]) == item:
            # The top bit marks a property as essential, and 0 stands for none.
            numbers = (int.from_bytes(ipma[n : n + size]) % (256**size // 2) for n in range(first, end, size))
            return [number for number in numbers if number]
        at = end
    return []
