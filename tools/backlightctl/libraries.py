"""Says what to install, on a platform where pyproject.toml leaves a command's library out."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from backlightctl.errors import UserError

_COMPILER = '"mpy-cross==1.29.*"'
_PICTURES = 'numpy "pillow>=11" "pillow-heif>=1.1" "av>=18" "mss>=10.2"'
_PACKAGES = {
    "deploy": _COMPILER,
    "image": f"{_COMPILER} littlefs-python",
    "play": _PICTURES,
    "levels": _PICTURES,
    "play --show": "glfw moderngl",
}


@contextmanager
def needed_by(command: str) -> Iterator[None]:
    """Turn an import that fails into a message that names all of the command's packages."""
    try:
        yield
    except ImportError as error:
        raise UserError(
            f"`{command}` cannot load a library ({error}). Install it, which may need a C compiler: "
            f"{sys.executable} -m pip install {_PACKAGES.get(command, 'mpremote')}"
        ) from None
