# mypy: ignore-errors
# ruff: noqa: F821
"""How an Arm CPU sleeps between callbacks. MicroPython's assembler has no names for these instructions."""

from time import ticks_add, ticks_diff, ticks_ms

import micropython


@micropython.asm_thumb
def skip_next_sleep():
    data(2, 0xBF40)  # SEV


@micropython.asm_thumb
def _sleep_until_interrupt():
    data(2, 0xBF20)  # WFE


def nap(ms: int) -> None:
    """Sleeps until the first interrupt after this time. Callbacks run meanwhile.

    MicroPython's own waits set a timer anew after each interrupt: 5% of the CPU, at 480 pictures a second.
    """
    end_ms = ticks_add(ticks_ms(), ms)
    while ticks_diff(end_ms, ticks_ms()) > 0:
        _sleep_until_interrupt()
