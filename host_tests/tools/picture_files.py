"""Makes pictures and video for the readers' tests. The formulas and numbers are the standards' own."""

import struct
import zlib
from fractions import Fraction

import av
import numpy as np
from backlightctl.sources.inputs import open_source
from PIL import Image

# Black, two greys and white above red, green, blue and tan, as sRGB codes
CHART = np.array(
    [
        [(0, 0, 0), (32, 32, 32), (128, 128, 128), (255, 255, 255)],
        [(255, 0, 0), (0, 255, 0), (0, 0, 255), (200, 120, 60)],
    ],
    np.uint8,
)
LIGHT = (CHART / 255) ** 2.2
# Linear light from BT.709's primaries: BT.2087 (M2), and the like for Display P3 and Adobe RGB
TO_BT2020 = np.array([[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]])
TO_P3 = np.array([[0.8225, 0.1775, 0], [0.0332, 0.9668, 0], [0.0171, 0.0724, 0.9105]])
TO_ADOBE = np.array([[0.7151, 0.2849, 0], [0, 1, 0], [0, 0.0412, 0.9588]])
LUMA = {"601": (0.299, 0.114), "709": (0.2126, 0.0722), "2020": (0.2627, 0.0593)}  # Kr and Kb


def pq(nits):
    """BT.2100 table 4."""
    y = (np.asarray(nits) / 10_000) ** 0.1593017578125
    return ((0.8359375 + 18.8515625 * y) / (1 + 18.6875 * y)) ** 78.84375


def hlg(nits):
    """BT.2100 table 5, for a display of 1000 cd/m2."""
    light = np.asarray(nits) / 1000
    scene = light * np.maximum(light @ [0.2627, 0.6780, 0.0593], 1e-9)[..., None] ** (-0.2 / 1.2)
    upper = 0.17883277 * np.log(np.maximum(12 * scene - 0.28466892, 1e-9)) + 0.55991073
    return np.where(scene <= 1 / 12, np.sqrt(3 * scene), upper)


def enlarge(patches, side=16):
    return np.asarray(patches).repeat(side, 0).repeat(side, 1)


def codes(signal, white=255):
    return np.round(np.asarray(signal) * white).astype(np.uint8 if white == 255 else np.uint16)


def ycbcr(signal, matrix, layout="yuv420p", full=False):
    """A frame of R'G'B' signals from 0 to 1, converted here and not by FFmpeg."""
    kr, kb = LUMA[matrix]
    y = signal @ [kr, 1 - kr - kb, kb]
    cb, cr = (signal[..., 2] - y) / (2 - 2 * kb), (signal[..., 0] - y) / (2 - 2 * kr)
    frame = av.VideoFrame(y.shape[1], y.shape[0], layout)
    step = 2 ** (frame.format.components[0].bits - 8)
    top = 256 * step - 1
    luma, chroma = (top * y, top) if full else ((16 + 219 * y) * step, 224 * step)
    for plane, values in zip(
        frame.planes, (luma, 128 * step + chroma * cb, 128 * step + chroma * cr), strict=True
    ):
        values = values[:: round(frame.height / plane.height), :: round(frame.width / plane.width)]
        rows = np.frombuffer(plane, np.uint8 if step == 1 else "<u2").reshape(plane.height, -1)
        rows[:, : plane.width] = np.round(values).clip(0, top)
    return frame


def write(path, frames, codec="h264", *, options=None, matrix=None, muxer=None, first=0, layout=None, **tags):
    """25 frames a second, without loss where the codec can. `tags` are set on the encoder."""
    lossless = {
        "h264": {"qp": "0", "preset": "ultrafast"},
        "hevc": {"x265-params": "lossless=1:log-level=none", "preset": "ultrafast"},
        "libvpx-vp9": {"lossless": "1"},
    }
    frames = [av.VideoFrame.from_ndarray(f) if isinstance(f, np.ndarray) else f for f in frames]
    with av.open(str(path), "w", muxer) as container:
        stream = container.add_stream(codec, 25, lossless.get(codec) if options is None else options)
        stream.codec_context.width, stream.codec_context.height = frames[0].width, frames[0].height
        stream.codec_context.pix_fmt = layout or frames[0].format.name.replace("rgb24", "yuv420p")
        for name, value in tags.items():
            setattr(stream.codec_context, name, value)
        if matrix:
            stream.set_display_matrix(matrix)
        for index, frame in enumerate(frames):
            for name in tags.keys() & {"colorspace", "color_range", "color_primaries", "color_trc"}:
                setattr(frame, name, tags[name])
            frame.pts, frame.time_base = first + index, Fraction(1, 25)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def png_chunk(name, body):
    return box(name, body, 0) + struct.pack(">I", zlib.crc32(name.encode() + body))


def png(path, rows, width, depth, kind, **chunks):
    """`rows` are each row's packed bytes, and `kind` is PNG's colour type."""
    header = struct.pack(">IIBBBBB", width, len(rows), depth, kind, 0, 0, 0)
    pixels = zlib.compress(b"".join(b"\0" + bytes(row) for row in rows))
    data = b"\x89PNG\r\n\x1a\n"
    for name, body in {"IHDR": header, **chunks, "IDAT": pixels, "IEND": b""}.items():
        data += png_chunk(name, body)
    path.write_bytes(data)
    return path


def png16(path, signal, **chunks):
    return png(
        path, [row.astype(">u2").tobytes() for row in codes(signal, 65535)], signal.shape[1], 16, 2, **chunks
    )


def box(name, body, counted=8):
    return struct.pack(">I", len(body) + counted) + name.encode() + body


def insert(data, parents, extra, at=None):
    """Adds bytes inside nested boxes of an MP4 or HEIF file: at the end of the last, or at `at`."""
    data, start = bytearray(data), 4
    for name in parents.split():
        start = data.index(name.encode(), start)
        size = int.from_bytes(data[start - 4 : start])
        data[start - 4 : start] = struct.pack(">I", size + len(extra))
    at = at or start - 4 + size
    return data[:at] + extra + data[at:]


def add_to_track(path, extra):
    """Adds a box to the description of an MP4's video."""
    data = path.read_bytes()
    moov = data.index(b"moov") - 4
    entry = data[data.index(b"stsd", moov) + 16 :][:4].decode()
    path.write_bytes(data[:moov] + insert(data[moov:], f"moov trak mdia minf stbl stsd {entry}", extra))
    return path


def add_property(path, extra):
    """Gives a HEIF file's first picture one more property, which comes before any turn."""
    data = bytearray(path.read_bytes())
    at, count = data.index(b"ipco") + 4, 0
    while data[at + 4 : at + 8] != b"ipma":
        at, count = at + int.from_bytes(data[at : at + 4]), count + 1
    data = insert(data, "meta iprp ipco", extra)
    entry = data.index(b"ipma") + 14
    data[entry] += 1
    turns = sum(name in data[:entry] for name in (b"irot", b"imir"))
    essential = 0x80 if extra[4:8] == b"clap" else 0
    data = insert(data, "meta iprp ipma", bytes([essential | count + 1]), entry + data[entry] - turns)
    # The pixels have moved. libavif gives each item one extent; libheif gives it a base.
    iloc = data.index(b"iloc")
    based = data[iloc + 9] >> 4
    for item in range(int.from_bytes(data[iloc + 10 : iloc + 12])):
        at = iloc + 16 + item * 18 if based else iloc + 18 + item * 14
        data[at : at + 4] = struct.pack(">I", int.from_bytes(data[at : at + 4]) + len(extra) + 1)
    path.write_bytes(data)
    return path


def clap(width, height, right, down):
    """A clean aperture: its size, and its centre's offset from the picture's."""
    return box("clap", struct.pack(">8i", width, 1, height, 1, right, 1, down, 1))


def icc(colorants, gamma, cicp=None):
    """A display profile, of ICC.1 version 2. `colorants` are red, green and blue in XYZ; None for grey."""

    def xyz(values):
        return b"XYZ \0\0\0\0" + struct.pack(">3i", *(round(value * 65536) for value in values))

    d50 = xyz((0.9642, 1, 0.8249))
    curve = b"curv\0\0\0\0" + struct.pack(">IH2x", 1, round(gamma * 256))
    tags = {"wtpt": d50, **({"cicp": b"cicp\0\0\0\0" + cicp} if cicp else {})}
    for name, values in zip("rgb", colorants or (), strict=False):
        tags |= {f"{name}XYZ": xyz(values), f"{name}TRC": curve}
    if not colorants:
        tags["kTRC"] = curve
    table, body = struct.pack(">I", len(tags)), b""
    for name, value in tags.items():
        table += name.encode() + struct.pack(">II", 132 + 12 * len(tags) + len(body), len(value))
        body += value
    space = b"RGB " if colorants else b"GRAY"
    header = struct.pack(
        ">I4xI4s4s4s12x4s28x", 128 + len(table + body), 0x02100000, b"mntr", space, b"XYZ ", b"acsp"
    )
    return (header + d50[8:]).ljust(128, b"\0") + table + body


# Adobe RGB (1998), section 4.3.6
ADOBE_COLORANTS = [(0.60974, 0.31111, 0.01947), (0.20528, 0.62567, 0.06087), (0.14919, 0.06322, 0.74457)]
ADOBE_ICC = icc(ADOBE_COLORANTS, 563 / 256)


def halves(left, right, dtype=np.uint8):
    return Image.fromarray(np.array([[left] * 16 + [right] * 16] * 16, dtype))


def png_header(width, height):
    """A PNG that claims this size, and is cut short."""
    header = struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + png_chunk("IHDR", header) + png_chunk("IDAT", zlib.compress(bytes(50)))


def write_video(path, count, rate=30, options=None, rotation=0, step=4):
    """Frame n has the code step x n on its left half."""
    with av.open(str(path), "w", options=options) as container:
        stream = container.add_stream(
            "h264", rate, {"g": "10", "sc_threshold": "0", "crf": "5"}, width=64, height=32
        )
        if rotation:
            stream.set_display_rotation(rotation)
        for index in range(count):
            picture = np.zeros((32, 64, 3), np.uint8)
            picture[:, :32] = step * index
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture)))
        container.mux(stream.encode())
    return str(path)


def read(name, now=lambda: 0):
    return [(frame.start, frame.end, frame.load()) for frame in open_source(str(name)).frames(now)]


def frames_of(path, **options):
    return list(open_source(str(path), **options).frames(lambda: 0))


def patches(path, rows=2, columns=4, **options):
    """The codes at the centres of the first frame's patches."""
    picture = frames_of(path, **options)[0].load()
    down, across = picture.shape[0] // rows, picture.shape[1] // columns
    return picture[down // 2 :: down, across // 2 :: across].astype(int)


def light(path, rows=2, columns=4, **options):
    return (patches(path, rows, columns, **options) / 255) ** options.get("gamma", 2.2)
