"""Leaves a running Backlight in `bl`, and serves the link until Ctrl-C."""

try:  # As in boot.py, because each script starts with Ctrl-C on. serve() finds a real one in the input.
    import micropython

    micropython.kbd_intr(-1)
    import time

    time.sleep_ms(0)
except KeyboardInterrupt:
    pass

import backlight
from backlight import probe, selftest  # noqa: F401  For the REPL, also when the start fails

bl = backlight.start(keep_trying=True)
if bl:
    bl.serve()
else:
    from backlight.board.console import wait_out_stream

    wait_out_stream()
