"""The one exception that reaches a user as a plain message, and the message for a missing library."""

import re
import sys

_PICTURES = ("numpy", "pillow", "pillow-heif", "av", "mss")
# What pyproject.toml leaves out on some platforms, by the command that needs it
_LIBRARIES = {
    "deploy": ("mpy-cross",),
    "image": ("mpy-cross", "littlefs-python"),
    "calibrate": ("numpy",),
    "play": _PICTURES,
    "levels": _PICTURES,
    "play --show": ("glfw", "moderngl"),
}


class UserError(Exception):
    """Something the user can mend. The message names the cause and the fix."""


def missing_library(command: str, error: ImportError) -> UserError:
    """Name all of the command's libraries, in the versions that this installation allows."""
    from importlib import metadata  # Here, because it is slow to load

    declared = [line.partition(";")[0].strip() for line in metadata.requires("msl-backlight") or ()]
    allowed = {re.split(r"[^\w-]", line)[0]: line for line in reversed(declared)}  # The first of a name wins.
    wanted = " ".join(f'"{allowed[name]}"' for name in _LIBRARIES.get(command, ("mpremote",)))
    return UserError(
        f"`{command}` cannot load a library ({error}). Install it, which may need a C compiler: "
        f"{sys.executable} -m pip install {wanted}"
    )
