"""The frame's arithmetic, in viper. Nothing here allocates, and no callback can cut in.

Each level has one record of eight 16-bit words, so that a loop needs one pointer and constant offsets.
Rates and gains are fractions of 32768, and every product stays below 2**31.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr16, ptr32

# A record's words, in the order in which a frame passes through them.
TARGET = const(0)
ACROSS = const(1)
SHAPED = const(2)
SMOOTHED = const(3)
GAIN = const(4)
TRIMMED = const(5)
WEIGHT = const(6)  # The string's current; the highest is 128.
SLOT = const(7)  # The byte offset of its PWMn in the chips' images
WORDS = const(8)
_BYTES = const(16)

# The parameters.
LEVELS = const(0)
COLOURS = const(1)
ROW = const(2)  # Levels in a row
SPREAD = const(3)
LIFT = const(4)  # 1 - strength
FLOOR = const(5)
MAKE_UP = const(6)
RISE = const(7)
FALL = const(8)
SCALE = const(9)  # The count of level 65536, times 8
PEAK = const(10)  # The same with all the boost
BUDGET = const(11)  # The highest sum of count x weight
DITHER = const(12)  # The threshold's step from level to level and from frame to frame; 0 for none
THRESHOLD = const(13)
LOAD = const(14)  # Results of smooth(): the sum of level x weight, and its part above the knee
HIGHLIGHTS = const(15)
SLOPE = const(16)  # Results of limit(): the scale, and what is added to it above the knee
EXTRA_SLOPE = const(17)
PARAMETERS = const(18)

_KNEE = const(32768)
HALF_COUNT = const(1 << 18)
_COUNT_MASK = const((1 << 19) - 1)
_DITHER_FROM = const(32 << 19)  # Below 32 counts, a step of one count would show as flicker.


@micropython.viper
def load(records: ptr16, levels: ptr16, count: int) -> int:
    """Takes new targets. Returns the sum of their distances from the old ones."""
    distance = 0
    for i in range(count):
        step = levels[i] - records[TARGET]
        distance += step if step > 0 else 0 - step
        records[TARGET] = levels[i]
        records = ptr16(int(records) + _BYTES)  # type: ignore[call-overload]
    return distance


@micropython.viper
def pass_through(records: ptr16, parameters: ptr32):  # type: ignore[no-untyped-def]
    end = int(records) + parameters[LEVELS] * _BYTES  # type: ignore[call-overload]
    while int(records) < end:  # type: ignore[call-overload]
        records[SHAPED] = records[TARGET]
        records = ptr16(int(records) + _BYTES)  # type: ignore[call-overload]


@micropython.viper
def shape(records: ptr16, parameters: ptr32):  # type: ignore[no-untyped-def]
    """A zone gets at least `spread` of each neighbour, across and then down. Then strength, and the floor."""
    first = int(records)  # type: ignore[call-overload]
    end = first + parameters[LEVELS] * _BYTES
    side = parameters[COLOURS] * _BYTES
    row = parameters[ROW] * _BYTES
    spread = parameters[SPREAD]
    at = first
    while at < end:
        has_left = at + side
        row_end = at + row
        has_right = row_end - side
        while at < row_end:
            near = ptr16(at - side)[TARGET] if at >= has_left else 0
            if at < has_right and ptr16(at + side)[TARGET] > near:
                near = ptr16(at + side)[TARGET]
            near = near * spread >> 15
            ptr16(at)[ACROSS] = near if near > ptr16(at)[TARGET] else ptr16(at)[TARGET]
            at += _BYTES
    lift = parameters[LIFT]
    floor = parameters[FLOOR]
    has_above = first + row
    has_below = end - row
    at = first
    while at < end:
        near = ptr16(at - row)[ACROSS] if at >= has_above else 0
        if at < has_below and ptr16(at + row)[ACROSS] > near:
            near = ptr16(at + row)[ACROSS]
        near = near * spread >> 15
        if ptr16(at)[ACROSS] > near:
            near = ptr16(at)[ACROSS]
        near += (near ^ 0xFFFF) * lift >> 15
        ptr16(at)[SHAPED] = near if near > floor else floor
        at += _BYTES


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
def smooth(records: ptr16, parameters: ptr32) -> int:
    """Smooths and trims. Steps round away from zero, so that a level arrives. Returns 0 if none moved."""
    level = 0
    end = int(records) + parameters[LEVELS] * _BYTES  # type: ignore[call-overload]
    rise = parameters[RISE]
    fall = parameters[FALL]
    moved = 0
    total = 0
    highlights = 0
    while int(records) < end:  # type: ignore[call-overload]
        level = records[SHAPED] - records[SMOOTHED]
        moved |= level
        level = records[SMOOTHED] + (level * rise + 32767 >> 15 if level > 0 else level * fall >> 15)
        records[SMOOTHED] = level
        level = level * records[GAIN] >> 15
        records[TRIMMED] = level
        total += level * records[WEIGHT]
        if level > _KNEE:
            highlights += (level - _KNEE) * records[WEIGHT]
        records = ptr16(int(records) + _BYTES)  # type: ignore[call-overload]
    parameters[LOAD] = total
    parameters[HIGHLIGHTS] = highlights
    return moved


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
    parameters[THRESHOLD] = parameters[THRESHOLD] + parameters[DITHER] & _COUNT_MASK


@micropython.viper
def quantise_words(records: ptr16, parameters: ptr32, images: ptr16, marks: ptr8):  # type: ignore[no-untyped-def]
    """Writes 12-bit counts into the images, and marks each chip that changed."""
    end = int(records) + parameters[LEVELS] * _BYTES  # type: ignore[call-overload]
    slope = parameters[SLOPE]
    extra = parameters[EXTRA_SLOPE]
    dither = parameters[DITHER]
    threshold = parameters[THRESHOLD]
    while int(records) < end:  # type: ignore[call-overload]
        count = records[TRIMMED] * slope
        if records[TRIMMED] > _KNEE:
            count += (records[TRIMMED] - _KNEE) * extra
        threshold = threshold + dither & _COUNT_MASK
        count = count + (threshold if count >= _DITHER_FROM else HALF_COUNT) >> 19
        if images[records[SLOT] >> 1] != count:
            images[records[SLOT] >> 1] = count
            marks[records[SLOT] >> 8] = 1
        records = ptr16(int(records) + _BYTES)  # type: ignore[call-overload]


@micropython.viper
def quantise_bytes(records: ptr16, parameters: ptr32, images: ptr8, marks: ptr8, lit: ptr16, block: int):  # type: ignore[no-untyped-def]
    """The same for 8-bit PWM, where n gives n + 1 counts and only a cleared bit in `lit` gives none.

    `lit` has a word for each of 16 chips, then a flag that one changed. `block` is the slot of string 0.
    """
    end = int(records) + parameters[LEVELS] * _BYTES  # type: ignore[call-overload]
    slope = parameters[SLOPE]
    extra = parameters[EXTRA_SLOPE]
    dither = parameters[DITHER]
    threshold = parameters[THRESHOLD]
    while int(records) < end:  # type: ignore[call-overload]
        count = records[TRIMMED] * slope
        if records[TRIMMED] > _KNEE:
            count += (records[TRIMMED] - _KNEE) * extra
        threshold = threshold + dither & _COUNT_MASK
        count = count + (threshold if count >= _DITHER_FROM else HALF_COUNT) >> 19
        slot = records[SLOT]
        string = slot - block & 15
        if lit[slot >> 8] >> string & 1 != (1 if count else 0):
            lit[slot >> 8] ^= 1 << string
            lit[16] = 1
        if count:
            count = count - 1 if count <= 256 else 255
        if images[slot] != count:
            images[slot] = count
            marks[slot >> 8] = 1
        records = ptr16(int(records) + _BYTES)  # type: ignore[call-overload]
