"""From pictures, video and the screen to zone levels, and on to a board.

The clock here is time.perf_counter(). Before Python 3.13, the monotonic clock ticks every 16 ms on Windows.
"""

import os

# Before numpy loads. The matrices are small, and BLAS threads only spin: previews took twice as long.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
