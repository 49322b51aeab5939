"""The supported ports. They hold facts only, so the host can use them too."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .esp32 import Esp32
    from .rp2 import Rp2

    Port = Rp2 | Esp32

BORROWED = True

NAMES = ("rp2", "esp32", "esp32s3", "esp32c3")


def get(name: str) -> "Port":
    if name == "rp2":
        from .rp2 import Rp2

        return Rp2()
    from .esp32 import Esp32

    return Esp32(name)
