"""The board layer: buses, pins, timers, USB and the facts of each port."""

import sys

# The CPU, as the .mpy format numbers it. Of the rp2 chips, only the RP2040 is an ARMv6-M.
CPU: int = getattr(sys.implementation, "_mpy", 0) >> 10 & 15
ARMV6M = 4
THUMB_CPUS = range(ARMV6M, 9)

MAX_DATA = 32  # The longest transfer, in bytes after its header
