"""Pictures that can be told apart on the bus, although smoothing, gains and the limit change every level.

The chips are split into four pairs of groups. In each pair one group is bright and the other dim, which
gives a picture a number of four bits. Smoothing only slows a level down, so the way that a pair's
balance moves in a frame shows which of its groups was asked to be bright.
"""

import itertools
import random
from collections.abc import Iterator, Sequence

BITS = 4
NUMBERS = 1 << BITS
_DIM, _BRIGHT, _NOISE = 18_000, 60_000, 500  # Spread does not reach up to _DIM.
_SWING = 5000  # Smoothing leaves a count or more of it, and it is too little for a scene cut.
_LEAST_MOVE = 0.002  # Above what noise and dither do to a balance, and below what one frame's fall does
_BOOST_MOVE = 0.06  # A change of the boost can shrink a balance by this share.


def _is_set(number: int, bit: int) -> bool:
    """A Gray code: each picture turns one pair over.

    So even a skipped picture makes no scene cut at 0.5. After a cut, the next numbers would be misread.
    """
    number %= NUMBERS
    return bool((number ^ number >> 1) >> bit & 1)


def _group(chip: int, chips: int) -> int:
    return 2 * BITS * chip // chips


def picture(number: int, chip_of_level: Sequence[int]) -> list[int]:
    """Return a picture's levels. Noise makes each differ from the picture before."""
    generator, chips = random.Random(number), max(chip_of_level) + 1
    groups = [_group(chip, chips) for chip in chip_of_level]
    return [
        (_BRIGHT if _is_set(number, group // 2) == group % 2 else _DIM) + generator.randrange(_NOISE)
        for group in groups
    ]


def alternating(chip_of_level: Sequence[int]) -> list[list[int]]:
    """Return two pictures that change every chip's counts when shown in turn, so that none is skipped."""
    levels = picture(0, chip_of_level)
    return [[level + _SWING * (-1) ** (at + turn) for at, level in enumerate(levels)] for turn in range(2)]


def numbers_in(frames: Sequence[Sequence[int]]) -> Iterator[int]:
    """Yield the picture's number, modulo NUMBERS, in each frame but the first. A frame is a sum a chip."""
    balances = [_balances(sums) for sums in frames]
    signs = [1 if balance > 0 else -1 for balance in balances[0]]
    for before, after in itertools.pairwise(balances):
        for bit, sign in enumerate(signs):
            if sign * (before[bit] - after[bit]) > _LEAST_MOVE + _BOOST_MOVE * max(0, sign * before[bit]):
                signs[bit] = -sign
        yield next(
            n for n in range(NUMBERS) if all(_is_set(n, bit) == (signs[bit] > 0) for bit in range(BITS))
        )


def _balances(sums: Sequence[int]) -> list[float]:
    groups = [0] * 2 * BITS
    for chip, total in enumerate(sums):
        groups[_group(chip, len(sums))] += total
    return [(odd - even) / max(1, odd + even) for even, odd in zip(groups[::2], groups[1::2], strict=True)]
