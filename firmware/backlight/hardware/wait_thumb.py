# mypy: ignore-errors
# ruff: noqa: F821
"""Sleeps until an interrupt, on an Arm CPU. time.sleep_ms() does too, but spends 20 us on each."""

import micropython


@micropython.asm_thumb
def wait_for_event():
    data(2, 0xBF20)  # WFE, which MicroPython's assembler has no name for
