"""Seeded streams of damaged frames, with the heap locked."""

import random

from panel import each
from sender import (
    ADALIGHT,
    EVERY_WAY,
    FORMATS,
    LINKS,
    NATIVE,
    PAUSE_MS,
    ZONES,
    LinkCase,
    ada_header,
    awa,
    light,
    native,
    tpm2,
)

PIECES = 150
DIM = 100  # No whole frame has a higher code.
LAST = [5 * zone for zone in range(ZONES)]


def codes(low, high):
    return [random.randint(low, high) for _ in range(ZONES)]


def noise(count):
    return bytes(random.getrandbits(8) for _ in range(count))


def spoil(form):
    """A bright frame, damaged in a way that its protocol can tell."""
    frame = form.frame(codes(202, 250))  # None of these codes starts or ends a frame.
    at, how = random.randrange(len(frame)), random.randrange(5)
    if how == 0:
        return frame[: min(at, len(frame) - 6) if form is ADALIGHT else at]
    if how == 1:
        return frame[at + 1 :]
    if how == 2:
        return form.frame([255] * random.choice((1, ZONES - 1, ZONES + 1, ZONES + 2)))
    if how == 3:
        return noise(at)
    if form.name in ("Adalight", "TPM2"):
        at %= form.header
    return frame[:at] + bytes((frame[at] ^ random.randint(1, 254),)) + frame[at + 1 :]


def scrap():
    """Parts of every protocol, valid or nearly so."""
    count = random.choice((0, ZONES - 1, ZONES, 0x2AA2, 0xFFFF))
    whole = random.choice(
        (
            random.choice(FORMATS).frame(codes(0, 255)),
            ada_header(random.choice((b"Ada", b"Awa", b"AwA", b"AWa")), count) + noise(3 * ZONES),
            awa(noise(4 * ZONES), b"AWa", ZONES),
            b"AwA\x2a\xa2\x15hyperhdr",
            tpm2(noise(random.choice((0, 1, 64, 65))), 0xC0),
            native(random.choice("FX"), codes(0, 16383)),
            bytes(random.choice(b"AAdwa\xc9\xda\x1e\x81\x03\r\x00") for _ in range(20)),
        )
    )
    return whole if random.getrandbits(1) else whole[: random.randrange(len(whole))]


class Fuzz(LinkCase):
    def pour(self, form, link, pieces, mixed=False):
        """Sends the pieces, with a gap or a stall here and there, and then a good frame."""
        script = []
        for piece in pieces:
            if form is NATIVE and link in ("USB", "ESP32 console"):
                piece = piece.replace(b"\x03", b"\x04")  # It would be a Ctrl-C.
            busy_ms = 2 + len(piece) // 11 if link == "ESP32 console" else 1
            script += [piece, busy_ms + (110 if random.randrange(25) == 0 else random.choice((0, 0, 9)))]
        self.serve(None if mixed else form.protocol, b"x", *script, b"x", PAUSE_MS, form.frame(LAST))
        self.assertLight(light(LAST))

    @each(EVERY_WAY)
    def test_every_whole_frame_is_taken_and_no_damaged_one(self, way):
        form, link = way
        random.seed(EVERY_WAY.index(way))
        self.connect(link)
        self.pour(form, link, [spoil(form) + form.frame(codes(10, DIM)) for _ in range(PIECES)])
        self.assertCounted(received=PIECES + 1)
        self.assertTrue(self.rig.peak_duty() < light([DIM])[0] + 0.001)

    @each([way for way in EVERY_WAY if way[0] is not ADALIGHT])  # Awa has the same parser.
    def test_scraps_of_every_protocol_neither_crash_nor_hang_it(self, way):
        form, link = way
        random.seed(100 + EVERY_WAY.index(way))
        self.connect(link)
        self.pour(form, link, [scrap() + scrap() for _ in range(PIECES)])
        self.assertTrue(self.bl.stats()["bad_frames"] > 0)

    @each(LINKS)
    def test_with_the_protocols_mixed_every_whole_frame_is_taken_and_no_damaged_one(self, link):
        """Only Adalight's own header shows that its frame was cut, so the two go together."""
        random.seed(len(link))
        self.connect(link)
        pieces = []
        for _ in range(2 * PIECES):
            bad, good = random.choice(FORMATS), random.choice(FORMATS)
            piece = spoil(bad).replace(b"\x03", b"\x04")  # After a native frame it would be a Ctrl-C.
            pieces.append(piece + (bad if bad is ADALIGHT else good).frame(codes(0, DIM)))
        self.pour(ADALIGHT, link, pieces, mixed=True)
        self.assertCounted(received=2 * PIECES + 1)
        self.assertTrue(self.rig.peak_duty() < light([DIM])[0] + 0.001)

    @each(["data port", "UART"])  # No 0x03 is a Ctrl-C on these.
    def test_with_the_protocols_mixed_scraps_neither_crash_nor_hang_it(self, link):
        random.seed(200 + len(link))
        self.connect(link)
        self.pour(NATIVE, link, [scrap() + scrap() for _ in range(2 * PIECES)], mixed=True)
        self.assertTrue(self.bl.stats()["received"] > PIECES // 4)
