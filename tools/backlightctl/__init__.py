"""The host tool of msl-backlight. A program of your own needs only `Client`."""

import sys

from backlightctl import files
from backlightctl.errors import UserError

# The host validates a board file with the firmware's own code, so the two cannot disagree.
sys.path.append(str(files.FIRMWARE))

from backlightctl.client import Client  # noqa: E402  It imports from the firmware.

__all__ = ["Client", "UserError"]
