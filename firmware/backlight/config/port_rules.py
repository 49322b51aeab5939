"""Picks a port's pin rules and clock arithmetic, and loads no other port's."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .esp32_rules import Esp32Rules
    from .rp2_rules import Rp2Rules

BORROWED = True

PINS = (
    "sda scl sck mosi miso csb en fltb phi gsc pwm supply_en phi_sense ntc uart_rx uart_tx"
).split()  # fmt: skip
BUS_PINS = {"i2c": ("sda", "scl"), "spi": ("sck", "mosi", "miso", "csb")}


def get(port: str) -> "Rp2Rules | Esp32Rules":
    """The rules of one of hardware.ports.NAMES."""
    if port == "rp2":
        from .rp2_rules import Rp2Rules

        return Rp2Rules()
    from .esp32_rules import Esp32Rules

    return Esp32Rules(port)
