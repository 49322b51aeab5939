"""The four loops of every frame, for any CPU. kernels.py explains the records and the parameters.

Viper keeps only a function's first two variables in registers, and is fastest with one operation a step.
So a loop's working variable is its second argument where there is room, and callers pass 0 for it.
"""

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr8, ptr16, ptr32

_TARGET = const(0)
_LEFT = const(2)  # In bytes, like _RIGHT
_RIGHT = const(3)
_UP = const(2)
_DOWN = const(3)
_ACROSS = const(4)
_TRIMMED = const(4)
_SHAPED = const(5)
_SMOOTHED = const(6)
_GAIN = const(7)
_WEIGHT = const(8)
_SLOT = const(9)
_BYTES = const(20)

_SPREAD = const(0)
_LIFT = const(1)
_FLOOR = const(2)
_RISE = const(4)
_FALL = const(5)
_DITHER = const(9)
_THRESHOLD = const(10)
_LOAD = const(11)
_HIGHLIGHTS = const(12)
_SLOPE = const(13)
_EXTRA_SLOPE = const(14)
_BYTE_BLOCK = const(15)
_CUT = const(16)
_JUMP = const(17)

# In `marks`, as output.py lays it out
_BLACK_AT = const(16)
_CHANGED_AT = const(48)
_RISES_AT = const(84)
_GATHERED = const(17)  # In words from _BLACK_AT

_KNEE_BIT = const(15)
_KNEE = const(1 << _KNEE_BIT)
_COUNT_BIT = const(19)
_DITHER_BIT = const(_COUNT_BIT + 5)  # Below 32 counts, a step of one count would show as flicker.


@micropython.viper
def load(at: ptr16, step: int, levels: ptr16, parameters: ptr32):  # type: ignore[no-untyped-def]
    """Takes new targets, and notes a scene cut."""
    distance = 0
    while at[_SLOT]:
        step = at[_TARGET]
        at[_TARGET] = levels[0]
        step -= at[_TARGET]
        if step >> 16:
            step = 0 - step
        distance += step
        levels = ptr16(int(levels) + 2)
        at = ptr16(int(at) + _BYTES)
    if distance > parameters[_CUT]:
        parameters[_JUMP] = 1


@micropython.viper
def shape(at: ptr16, level: int, parameters: ptr32):  # type: ignore[no-untyped-def]
    """A zone gets at least `spread` of each neighbour, across and then down. Then strength, and the floor."""
    first = at
    spread = parameters[_SPREAD]
    while at[_SLOT]:
        level = ptr16(int(at) - ptr8(at)[_LEFT])[_TARGET]
        if level < ptr16(int(at) + ptr8(at)[_RIGHT])[_TARGET]:
            level = ptr16(int(at) + ptr8(at)[_RIGHT])[_TARGET]
        level = level * spread >> 15
        if level < at[_TARGET]:
            level = at[_TARGET]
        at[_ACROSS] = level
        at = ptr16(int(at) + _BYTES)
    at = first
    lift = parameters[_LIFT]
    floor = parameters[_FLOOR]
    full = 0xFFFF
    while at[_SLOT]:
        level = ptr16(int(at) - at[_UP])[_ACROSS]
        if level < ptr16(int(at) + at[_DOWN])[_ACROSS]:
            level = ptr16(int(at) + at[_DOWN])[_ACROSS]
        level = level * spread >> 15
        if level < at[_ACROSS]:
            level = at[_ACROSS]
        level += lift * (level ^ full) >> 15
        if level < floor:
            level = floor
        at[_SHAPED] = level
        at = ptr16(int(at) + _BYTES)


@micropython.viper
def smooth(at: ptr16, level: int, parameters: ptr32) -> bool:
    """Moves each level toward its shaped target, applies its gain, and sums the load.

    Steps round away from zero, so that a level arrives. Returns whether the next frame will differ.
    """
    rise = parameters[_RISE]
    fall = parameters[_FALL]
    if parameters[_JUMP]:
        rise = fall = 32768
        parameters[_JUMP] = 0
    moved = bool(parameters[_DITHER])
    total = 0
    highlights = 0
    while at[_SLOT]:
        level = at[_SHAPED]
        level -= at[_SMOOTHED]
        if level:
            moved = True
            if level >> 16:
                level = level * fall >> 15
            else:
                level = level * rise + 32767 >> 15
        level += at[_SMOOTHED]
        at[_SMOOTHED] = level
        level = level * at[_GAIN] >> 15
        at[_TRIMMED] = level
        total = level * at[_WEIGHT] + total
        if level >> _KNEE_BIT:
            level -= _KNEE
            highlights = level * at[_WEIGHT] + highlights
        at = ptr16(int(at) + _BYTES)
    parameters[_LOAD] = total
    parameters[_HIGHLIGHTS] = highlights
    return moved


@micropython.viper
def quantise(at: ptr16, parameters: ptr32, images: ptr8, marks: ptr8):  # type: ignore[no-untyped-def]
    """Writes counts into the images, and marks each chip that changed: with 2 if its current fell, else 1.

    With 8-bit PWM, n gives n + 1 counts, and only a cleared enable bit gives none. So there it also notes the
    black strings, in the later part of `marks`.
    """
    black = ptr16(int(marks) + _BLACK_AT)
    rises = ptr32(int(marks) + _RISES_AT)
    for chip in range(32):
        rises[chip] = 0
    threshold = parameters[_THRESHOLD]
    while at[_SLOT]:
        count = at[_TRIMMED]
        if count >> _KNEE_BIT:
            count = count * parameters[_SLOPE] + (count - _KNEE) * parameters[_EXTRA_SLOPE]
        else:
            count *= parameters[_SLOPE]
        threshold += parameters[_DITHER]
        if count >> _DITHER_BIT:
            count += threshold & (1 << _COUNT_BIT) - 1
        else:
            count += 1 << _COUNT_BIT - 1
        count >>= _COUNT_BIT
        slot = at[_SLOT]
        if parameters[_BYTE_BLOCK]:
            chip = slot >> 7  # Such a chip's image has 128 bytes, and any other's 256.
            if count > 256:
                count = 255
            elif count:
                count -= 1
            else:  # For an empty zone this is bit 16 or higher, which does not fit and is dropped.
                black[_GATHERED + chip] |= 1 << (slot - parameters[_BYTE_BLOCK] & 31)
            before = images[slot]
            images[slot] = count
        else:
            chip = slot >> 8
            before = ptr16(images)[slot >> 1]
            ptr16(images)[slot >> 1] = count
        if count ^ before:
            rises[chip] += (count - before) * at[_WEIGHT]
            marks[chip] = 1 + (rises[chip] >> 31 & 1)
        at = ptr16(int(at) + _BYTES)
    for chip in range(16 if parameters[_BYTE_BLOCK] else 0):
        if black[chip] ^ black[_GATHERED + chip]:
            marks[_CHANGED_AT] = 1
        black[chip] = black[_GATHERED + chip]
        black[_GATHERED + chip] = 0
