"""The tool talks only to firmware of its own release, so nothing else in it allows for another."""

import backlight

from backlightctl.errors import UserError


class OtherRelease(UserError):
    """The board answers, but has older or newer firmware."""


def check_release(firmware: str, port: str) -> None:
    """Refuse a version that differs from the tool's in more than its last number."""
    if firmware.split(".")[:2] != backlight.__version__.split(".")[:2]:
        raise OtherRelease(
            f"The board on {port} has firmware {firmware!r}, and this tool is {backlight.__version__}. "
            "Run `backlightctl deploy`, which keeps the saved settings."
        )
