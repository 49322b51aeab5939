"""Leaves a running Backlight in `bl`, and serves the link until Ctrl-C."""

import backlight
from backlight import probe, selftest  # noqa: F401  For the REPL, also when the start fails

bl = backlight.start()
if bl:
    bl.serve()
