# mypy: ignore-errors
# ruff: noqa: F821
"""How an Arm CPU sleeps between callbacks. MicroPython's assembler has no names for these instructions."""

import micropython


@micropython.asm_thumb
def skip_next_sleep():
    data(2, 0xBF40)  # SEV


# MicroPython's own waits set a timer anew after each interrupt: 5% of the CPU, at 480 pictures a second.
@micropython.asm_thumb
def sleep_until_interrupt():
    data(2, 0xBF20)  # WFE
