"""The frame's arithmetic, and the layout of its data. Nothing here allocates, and no callback can cut in.

Each level has one record of 16-bit words, so that a loop needs one pointer and constant offsets. A record of
zeros ends them. Rates and gains are fractions of 32768, and every product stays below 2**31.

The four loops of every frame are in kernels_viper.py, and again in kernels_thumb.py for Arm boards. Both
repeat these offsets, because MicroPython folds only a module's own constants.
"""

import micropython
from micropython import const

from ..hardware import CPU, THUMB_CPUS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr16, ptr32

if not TYPE_CHECKING and CPU in THUMB_CPUS:
    from . import kernels_thumb as loops
else:
    from . import kernels_viper as loops

load, shape, smooth, quantise = loops.load, loops.shape, loops.smooth, loops.quantise

# A record's words, in the order in which a frame passes through them.
TARGET = const(0)
# Bytes to each neighbour's record. At the panel's edge it is 0: its own neighbour.
SIDES = const(1)  # To the left in the low byte, and to the right in the high one
UP = const(2)
DOWN = const(3)
TRIMMED = const(4)  # shape() borrows it between frames.
SHAPED = const(5)
SMOOTHED = const(6)
GAIN = const(7)
WEIGHT = const(8)  # The string's current; the highest is 128.
SLOT = const(9)  # The byte offset of its PWMn in the chips' images; never 0
WORDS = const(10)
BYTES = const(20)

# The parameters.
SPREAD = const(0)
LIFT = const(1)  # 1 - strength
FLOOR = const(2)
MAKE_UP = const(3)
RISE = const(4)
FALL = const(5)
SCALE = const(6)  # The count of level 65536, times 8
PEAK = const(7)  # The same with all the boost
BUDGET = const(8)  # The highest sum of count x weight
DITHER = const(9)  # The threshold's step from level to level and from frame to frame; 0 for none
THRESHOLD = const(10)
LOAD = const(11)  # Results of smooth(): the sum of level x weight, and its part above the knee
HIGHLIGHTS = const(12)
SLOPE = const(13)  # Results of limit(): the scale, and what is added to it above the knee
EXTRA_SLOPE = const(14)
BYTE_BLOCK = const(15)  # With 8-bit PWM, the slot of the first chip's string 0; otherwise 0
CUT = const(16)  # The sum of the targets' moves that is a scene cut
JUMP = const(17)  # Set from a scene cut until its frame
PARAMETERS = const(18)

_COUNT_BIT = const(19)  # Counts have this many bits of fraction until they are rounded.
HALF_COUNT = const(1 << _COUNT_BIT - 1)


@micropython.viper
def pass_through(at: ptr16):  # type: ignore[no-untyped-def]
    while at[SLOT]:
        at[SHAPED] = at[TARGET]
        at = ptr16(int(at) + BYTES)


@micropython.viper
def make_up(records: ptr16, parameters: ptr32, pairs: ptr8, length: int):  # type: ignore[no-untyped-def]
    """`pairs` holds a dead level and a live neighbour in turn."""
    i = 0
    while i < length:
        live = pairs[i + 1] * WORDS + SHAPED
        level = records[live] + (records[pairs[i] * WORDS + SHAPED] * parameters[MAKE_UP] >> 15)
        records[live] = level if level < 0xFFFF else 0xFFFF
        i += 2


@micropython.viper
def limit(parameters: ptr32):  # type: ignore[no-untyped-def]
    """Scales all levels down to the budget, or spends what is left of it on those above the knee."""
    budget = parameters[BUDGET] << 3
    total = (parameters[LOAD] >> 16) + 1
    slope = parameters[SCALE]
    extra = 0
    if total * slope > budget:
        slope = budget // total
    elif parameters[PEAK] > slope:
        extra = (budget - total * slope) // ((parameters[HIGHLIGHTS] >> 16) + 1)
        if extra > 2 * (parameters[PEAK] - slope):
            extra = 2 * (parameters[PEAK] - slope)
    parameters[SLOPE] = slope
    parameters[EXTRA_SLOPE] = extra
    parameters[THRESHOLD] = parameters[THRESHOLD] + parameters[DITHER] & (1 << _COUNT_BIT) - 1


@micropython.viper
def weighted_counts(parameters: ptr32) -> int:
    """The last frame's sum of count x weight. The halves are multiplied apart, to stay within 31 bits."""
    total = (parameters[LOAD] >> 16) * parameters[SLOPE] + (parameters[HIGHLIGHTS] >> 16) * parameters[
        EXTRA_SLOPE
    ]
    total += (parameters[LOAD] >> 8 & 0xFF) * parameters[SLOPE] >> 8
    return int(total >> 3)
