"""Composes an animated PNG. Pillow blends alpha as if it were a colour, so white over white turns grey."""

from collections.abc import Callable, Iterator

from PIL import Image
from PIL.PngImagePlugin import Blend, Disposal, PngImageFile

from backlightctl.sources.colour import GREY_MODES


def frames(file: PngImageFile, in_8_bits: Callable[[Image.Image], Image.Image]) -> Iterator[Image.Image]:
    """Each whole frame, with its duration and the file's EXIF data."""
    canvas = Image.new("RGBA", file.size)
    # A default image is only for programs that cannot animate.
    for index in range(int(file.default_image), file.n_frames):
        file.seek(index)
        box, blend, disposal = (file.info[key] for key in ("bbox", "blend", "disposal"))
        file.blend_op = Blend.OP_SOURCE  # Pillow then leaves the frame's own pixels in its box.
        decoded = in_8_bits(file)
        patch, before = decoded.crop(box).convert("RGBA"), canvas.crop(box)
        canvas.paste(Image.alpha_composite(before, patch) if blend == Blend.OP_OVER else patch, box)
        whole = canvas.convert("LA" if decoded.mode in GREY_MODES else "RGBA")
        whole.info = {"duration": file.info["duration"], "exif": file.getexif().tobytes()}
        yield whole
        if disposal != Disposal.OP_NONE:
            canvas.paste(before if disposal == Disposal.OP_PREVIOUS else 0, box)
