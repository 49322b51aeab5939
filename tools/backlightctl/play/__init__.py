"""Takes levels to a board, a window or a file, on time.

The clock here is time.perf_counter(). Before Python 3.13, the monotonic clock ticks every 16 ms on Windows.
"""
