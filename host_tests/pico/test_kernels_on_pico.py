"""The assembler kernels give the very bytes of the viper ones, which the unix tests hold to a reference."""

import pytest
from backlightctl import boards
from backlightctl.link.native import encode_levels
from pico_bench import booted

# Both run on copies of a real board's records, with random levels, gains, weights and parameters.
COMPARE = """\
import random
from array import array
from backlight.dimming import kernels as k, kernels_thumb, kernels_viper
bl.off()
pipeline = bl._dimmer.pipeline
count = len(bl.board.wiring)
def some(highest):
    return random.choice((0, 1, highest // 2, highest // 2 + 1, highest, random.randint(0, highest)))
def frames(loops, seed):
    random.seed(seed)
    records, parameters = pipeline.records[:], pipeline.parameters[:]
    images, marks = bytearray(256 * bl.board.chips), bytearray(len(pipeline.output.marks))
    for at in range(0, count * k.WORDS, k.WORDS):
        records[at + k.GAIN], records[at + k.WEIGHT] = some(32768), some(128)
    for name in (k.SPREAD, k.LIFT, k.RISE, k.FALL):
        parameters[name] = some(32768)
    parameters[k.FLOOR], parameters[k.CUT] = some(20000), some(40000 * count)
    parameters[k.PEAK] = some(2100 if parameters[k.BYTE_BLOCK] else 32760)
    parameters[k.SCALE], parameters[k.BUDGET] = some(parameters[k.PEAK]), some(400_000 * count)
    parameters[k.DITHER] = random.choice((0, 5 << 16))
    levels, seen = array("H", bytes(2 * count)), []
    for frame in range(4):
        if frame < 2:
            levels = array("H", (some(65535) for _ in range(count)))
        loops.load(records, 0, levels, parameters)
        loops.shape(records, 0, parameters)
        moving = bool(loops.smooth(records, 0, parameters))
        k.limit(parameters)
        loops.quantise(records, parameters, images, marks)
        seen.append((moving, bytes(records), bytes(parameters), bytes(images), bytes(marks)))
        marks[:16] = bytes(16)
    return seen
lit = 0
for seed in range(60):
    wanted = frames(kernels_viper, seed)
    assert frames(kernels_thumb, seed) == wanted, seed
    lit += any(wanted[-1][3])
print(k.loops is kernels_thumb, lit)
"""
RGB_WITH_A_HOLE = """\
chips, columns, rows, rgb = 1, 2, 2, True
zone_map = [[[(0, 0), (0, 1), (0, 2)], None], [[(0, 15), (0, 4), (0, 5)], [(0, 9), (0, 8), (0, 7)]]]
"""


@pytest.mark.parametrize(
    "board",
    [
        boards.read("pico_msl2166") + "chips, columns, rows, frame_hz = 2, 8, 4, 120\n",
        boards.read("pico_msl3162") + "chips, columns, rows = 2, 8, 4\n",
        boards.read("pico_msl3162") + RGB_WITH_A_HOLE,
    ],
    ids=["12 bits", "8 bits", "RGB with an empty zone"],
)
def test_assembler_and_viper_agree_on_random_frames(board):
    rig = booted(board)
    rig.interrupt()
    uses_assembler, lit = rig.exec(COMPARE, 20_000).split()
    assert uses_assembler == "True"
    assert int(lit) > 15


DECODE_DAMAGED = """\
import backlight.link.decode_thumb as thumb, backlight.link.decode_viper as viper
from array import array
table, levels = backlight.link.crc.CRC_TABLE, array("H", bytes(8))
for decode in thumb.decode_native, viper.decode_native:
    taken = []
    for frame in map(bytearray, {frames}):
        taken.append((decode(frame, 16, table, levels), list(levels)))
        for bit in range(128):
            frame[bit >> 3] ^= 1 << (bit & 7)
            assert decode(frame, 16, table, levels) == -1, bit
            frame[bit >> 3] ^= 1 << (bit & 7)
    print(taken)
"""


@pytest.mark.parametrize("rig", ["spi"], indirect=True)
def test_both_decoders_take_a_frame_and_none_with_one_bit_wrong(rig):
    frames = [encode_levels([0, 65535, 32768, 4660], filtered) for filtered in (False, True)]
    rig.interrupt()
    printed = rig.exec(DECODE_DAMAGED.format(frames=frames))
    assert printed.splitlines() == [str([(mode, [0, 65535, 32770, 4660]) for mode in (0, 1)])] * 2
