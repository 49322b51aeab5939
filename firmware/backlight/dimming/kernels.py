"""The frame's arithmetic, and the layout of its data. Nothing here allocates, and no callback can cut in.

Each channel has one record of 16-bit words, so that a loop needs one pointer and constant offsets. A record
of zeros ends them. Rates and gains are fractions of ONE, and every product stays below 2**31.

The four loops of every frame are in kernels_viper.py, and again in kernels_thumb.py for Arm boards. Both
repeat these offsets, because MicroPython folds only a module's own constants.
"""

import micropython
from micropython import const

from ..board import HAS_THUMB

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr8, ptr16, ptr32

if not TYPE_CHECKING and HAS_THUMB:
    from . import kernels_thumb as loops
else:
    from . import kernels_viper as loops

load, shape, smooth, quantise = loops.load, loops.shape, loops.smooth, loops.quantise

ONE = const(32768)

# A record's words. A level goes from TARGET to SHAPED to SMOOTHED to TRIMMED, and then becomes a count.
TARGET = const(0)
# The distance in bytes to each neighbour's record. It is 0 where the panel ends.
SIDES = const(1)  # To the left in the low byte, and to the right in the high one
UP = const(2)
DOWN = const(3)
TRIMMED = const(4)  # After the gain. Between frames, shape() uses this word as scratch space.
SHAPED = const(5)  # After spread, strength, floor and make-up
SMOOTHED = const(6)
GAIN = const(7)
WEIGHT = const(8)  # The string's current, as a share of the highest. The power limit uses it.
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
PEAK = const(7)  # The same with the full boost
BUDGET = const(8)  # The highest sum of count x weight
DITHER = const(9)  # The threshold's step from level to level and from frame to frame; 0 for none
THRESHOLD = const(10)
LOAD = const(11)  # From smooth(): the sum of level x weight
HIGHLIGHTS = const(12)  # The part of that sum above the knee, which is at half level
SLOPE = const(13)  # From limit(): SCALE, lowered to fit the budget
EXTRA_SLOPE = const(14)  # What the boost adds to it above the knee
BYTE_BLOCK = const(15)  # With 8-bit PWM, the slot of the first chip's string 0; otherwise 0
CUT = const(16)  # The sum of the targets' moves that is a scene cut
JUMP = const(17)  # Set from a scene cut until its frame
PARAMETERS = const(18)

_COUNT_BIT = const(19)  # Counts have this many bits of fraction until they are rounded.
HALF_COUNT = const(1 << _COUNT_BIT - 1)


@micropython.viper
def make_up(records: ptr16, parameters: ptr32, dead: ptr8, count: int):  # type: ignore[no-untyped-def]
    """Adds a share of each dead channel to its live neighbours. `dead` has a byte for each channel."""
    for channel in range(count):
        if dead[channel]:
            at = channel * WORDS
            share = records[at + SHAPED] * parameters[MAKE_UP] >> 15
            for side in range(4):
                step = records[at + UP + (side & 1)] if side & 2 else records[at + SIDES] >> 8 * side & 0xFF
                step = step // BYTES if side & 1 else 0 - step // BYTES
                if not dead[channel + step]:
                    raised = records[at + step * WORDS + SHAPED] + share
                    records[at + step * WORDS + SHAPED] = raised if raised < 0xFFFF else 0xFFFF


@micropython.viper
def copy_words(target: ptr16, at: int, step: int, source: ptr16, start: int, source_step: int, count: int):  # type: ignore[no-untyped-def]
    """With a step of WORDS, one side is a word of every record. With a step of 0, one word is repeated."""
    while count:
        target[at] = source[start]
        at += step
        start += source_step
        count -= 1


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
    total = (parameters[LOAD] >> 16) * parameters[SLOPE]
    total += (parameters[HIGHLIGHTS] >> 16) * parameters[EXTRA_SLOPE]
    total += (parameters[LOAD] >> 8 & 0xFF) * parameters[SLOPE] >> 8
    return int(total >> 3)
