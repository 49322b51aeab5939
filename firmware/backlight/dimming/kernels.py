"""The frame's arithmetic, in viper. Nothing here allocates, and no callback can cut in.

Each level has one record of 16-bit words, so that a loop needs one pointer, `at`, and constant offsets.
A record of zeros ends them. Rates and gains are fractions of 32768, and every product stays below 2**31.

Viper keeps only a function's first two variables in registers, and is fastest with one operation a step.
So a loop's working variable is its second argument, for which callers pass 0.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr16, ptr32

# A record's words, in the order in which a frame passes through them.
TARGET = const(0)
LEFT = const(1)  # Bytes to each neighbour's record. At the panel's edge it is 0: its own neighbour.
RIGHT = const(2)
UP = const(3)
DOWN = const(4)
ACROSS = const(5)
SHAPED = const(6)
SMOOTHED = const(7)
GAIN = const(8)
TRIMMED = const(9)
WEIGHT = const(10)  # The string's current; the highest is 128.
SLOT = const(11)  # The byte offset of its PWMn in the chips' images; never 0
WORDS = const(12)
BYTES = const(24)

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
BLOCK = const(15)  # The slot of the first chip's string 0
CUT = const(16)  # The sum of the targets' moves that is a scene cut
JUMP = const(17)  # Set from a scene cut until its frame
PARAMETERS = const(18)

# As in chips/sender.py: viper folds only the constants of its own module.
_BLACK_AT = const(16)
_CHANGED_AT = const(48)
_GATHERED = const(17)  # In words from _BLACK_AT

_KNEE_BIT = const(15)
_KNEE = const(1 << _KNEE_BIT)
_COUNT_BIT = const(19)
HALF_COUNT = const(1 << _COUNT_BIT - 1)
_DITHER_BIT = const(_COUNT_BIT + 5)  # Below 32 counts, a step of one count would show as flicker.


@micropython.viper
def load(at: ptr16, step: int, levels: ptr16, parameters: ptr32):  # type: ignore[no-untyped-def]
    """Takes new targets, and notes a scene cut."""
    distance = 0
    while at[SLOT]:
        step = at[TARGET]
        at[TARGET] = levels[0]
        step -= at[TARGET]
        if step >> 16:
            step = 0 - step
        distance += step
        levels = ptr16(int(levels) + 2)
        at = ptr16(int(at) + BYTES)
    if distance > parameters[CUT]:
        parameters[JUMP] = 1


@micropython.viper
def pass_through(at: ptr16):  # type: ignore[no-untyped-def]
    while at[SLOT]:
        at[SHAPED] = at[TARGET]
        at = ptr16(int(at) + BYTES)


@micropython.viper
def shape(at: ptr16, level: int, parameters: ptr32):  # type: ignore[no-untyped-def]
    """A zone gets at least `spread` of each neighbour, across and then down. Then strength, and the floor."""
    first = at
    spread = parameters[SPREAD]
    while at[SLOT]:
        level = ptr16(int(at) - at[LEFT])[TARGET]
        if level < ptr16(int(at) + at[RIGHT])[TARGET]:
            level = ptr16(int(at) + at[RIGHT])[TARGET]
        level = level * spread >> 15
        if level < at[TARGET]:
            level = at[TARGET]
        at[ACROSS] = level
        at = ptr16(int(at) + BYTES)
    at = first
    lift = parameters[LIFT]
    floor = parameters[FLOOR]
    full = 0xFFFF
    while at[SLOT]:
        level = ptr16(int(at) - at[UP])[ACROSS]
        if level < ptr16(int(at) + at[DOWN])[ACROSS]:
            level = ptr16(int(at) + at[DOWN])[ACROSS]
        level = level * spread >> 15
        if level < at[ACROSS]:
            level = at[ACROSS]
        level += lift * (level ^ full) >> 15
        if level < floor:
            level = floor
        at[SHAPED] = level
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
def smooth(at: ptr16, level: int, parameters: ptr32) -> bool:
    """Smooths and trims. Steps round away from zero, so that a level arrives. Returns whether to go on."""
    rise = parameters[RISE]
    fall = parameters[FALL]
    if parameters[JUMP]:
        rise = fall = 32768
        parameters[JUMP] = 0
    moved = bool(parameters[DITHER])
    total = 0
    highlights = 0
    while at[SLOT]:
        level = at[SHAPED]
        level -= at[SMOOTHED]
        if level:
            moved = True
            if level >> 16:
                level = level * fall >> 15
            else:
                level = level * rise + 32767 >> 15
        level += at[SMOOTHED]
        at[SMOOTHED] = level
        level = level * at[GAIN] >> 15
        at[TRIMMED] = level
        total = level * at[WEIGHT] + total
        if level >> _KNEE_BIT:
            level -= _KNEE
            highlights = level * at[WEIGHT] + highlights
        at = ptr16(int(at) + BYTES)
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
    parameters[THRESHOLD] = parameters[THRESHOLD] + parameters[DITHER] & (1 << _COUNT_BIT) - 1


@micropython.viper
def quantise_words(at: ptr16, count: int, parameters: ptr32, images: ptr16, marks: ptr8):  # type: ignore[no-untyped-def]
    """Writes 12-bit counts into the images, and marks each chip that changed."""
    slope = parameters[SLOPE]
    extra = parameters[EXTRA_SLOPE]
    dither = parameters[DITHER]
    threshold = parameters[THRESHOLD]
    fraction = (1 << _COUNT_BIT) - 1
    while at[SLOT]:
        count = at[TRIMMED]
        if count >> _KNEE_BIT:
            count = count * slope + (count - _KNEE) * extra
        else:
            count *= slope
        threshold += dither
        if count >> _DITHER_BIT:
            count += threshold & fraction
        else:
            count += HALF_COUNT
        count >>= _COUNT_BIT
        pwm = ptr16(at[SLOT] + int(images))
        if count ^ pwm[0]:
            pwm[0] = count
            marks[at[SLOT] >> 8] = 1
        at = ptr16(int(at) + BYTES)


@micropython.viper
def quantise_bytes(at: ptr16, count: int, parameters: ptr32, images: ptr8, marks: ptr8):  # type: ignore[no-untyped-def]
    """The same for 8-bit PWM, where n gives n + 1 counts, and only a cleared enable bit gives none.

    So it notes the black strings in the later part of `marks`, which chips/sender.py lays out.
    """
    black = ptr16(int(marks) + _BLACK_AT)
    slope = parameters[SLOPE]
    extra = parameters[EXTRA_SLOPE]
    steep = slope + extra
    offset = _KNEE * extra
    dither = parameters[DITHER]
    threshold = parameters[THRESHOLD]
    fraction = (1 << _COUNT_BIT) - 1
    while at[SLOT]:
        count = at[TRIMMED]
        if count >> _KNEE_BIT:
            count = count * steep - offset
        else:
            count *= slope
        threshold += dither
        if count >> _DITHER_BIT:
            count += threshold & fraction
        else:
            count += HALF_COUNT
        count = (count >> _COUNT_BIT) - 1
        if count >> 8:
            if count < 0:
                count = at[SLOT]
                # An empty zone's slot gives a bit above the word, which is lost.
                black[_GATHERED + (count >> 8)] |= 1 << (count - parameters[BLOCK] & 31)
                count = 0
            else:
                count = 255
        pwm = ptr8(at[SLOT] + int(images))
        if count ^ pwm[0]:
            pwm[0] = count
            marks[at[SLOT] >> 8] = 1
        at = ptr16(int(at) + BYTES)
    at = black
    for _ in range(16):
        count = at[_GATHERED]
        if count ^ at[0]:
            at[0] = count
            marks[_CHANGED_AT] = 1
        at[_GATHERED] = 0
        at = ptr16(int(at) + 2)


@micropython.viper
def weighted_counts(parameters: ptr32) -> int:
    """The last frame's sum of count x weight. The halves are multiplied apart, to stay within 31 bits."""
    total = (parameters[LOAD] >> 16) * parameters[SLOPE] + (parameters[HIGHLIGHTS] >> 16) * parameters[
        EXTRA_SLOPE
    ]
    total += (parameters[LOAD] >> 8 & 0xFF) * parameters[SLOPE] >> 8
    return int(total >> 3)
