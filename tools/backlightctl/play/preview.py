"""Draws the picture, the zones' light and the simulated panel side by side."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from backlightctl.dimming.display import Display, Levels, Picture, to_picture

TILE_WIDTH = 512
MARGIN = 12
CAPTION_HEIGHT = 34
PAPER = (32, 34, 40)
INK = (228, 230, 235)
FONT = ImageFont.load_default(20)


def render(
    display: Display, picture: Picture, light: Levels, compensated_for: Levels | None, pixel_aspect: float = 1
) -> Picture:
    height, width = picture.shape[0], picture.shape[1] * pixel_aspect
    size = (TILE_WIDTH, 2 * round(TILE_WIDTH * min(max(height / width, 0.125), 2) / 2))
    small = np.asarray(Image.fromarray(picture).resize(size, Image.Resampling.BILINEAR, reducing_gap=2))
    panel = to_picture(display.show(small, light, compensated_for))
    power = float(light.mean())
    tiles = {
        "Picture": Image.fromarray(small),
        f"Zone light: {1 - power:.0%} power saved": _zones(display, light, size),
        f"Panel, {'without' if compensated_for is None else 'with'} compensation": Image.fromarray(panel),
    }
    sheet = Image.new("RGB", (3 * TILE_WIDTH + 4 * MARGIN, CAPTION_HEIGHT + size[1] + MARGIN), PAPER)
    for index, (caption, tile) in enumerate(tiles.items()):
        left = MARGIN + index * (TILE_WIDTH + MARGIN)
        ImageDraw.Draw(sheet).text((left, 6), caption, INK, FONT)
        sheet.paste(tile, (left, CAPTION_HEIGHT))
    return np.asarray(sheet)


def _zones(display: Display, light: Levels, size: tuple[int, int]) -> Image.Image:
    codes = to_picture(np.broadcast_to(display.encode(light), (display.rows, display.columns, 3)))
    image = Image.fromarray(np.ascontiguousarray(codes)).resize(size, Image.Resampling.NEAREST)
    draw = ImageDraw.Draw(image)
    width, height = size
    for column in range(1, display.columns):
        x = round(column * width / display.columns)
        draw.line((x, 0, x, height), PAPER)
    for row in range(1, display.rows):
        y = round(row * height / display.rows)
        draw.line((0, y, width, y), PAPER)
    return image
