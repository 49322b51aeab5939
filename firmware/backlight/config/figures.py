"""The figures that validate.py works out from the options. Only mypy reads this file."""

from typing import Any

from ..hardware.ports import Port
from .options import Options
from .plan import Plan


class Figures(Options):
    """All that a validated Board holds, but for its methods."""

    mcu: Port
    pins: dict[str, int]  # The pins that are given, by option
    driven_clocks: list[str]  # Those of "phi", "gsc" and "pwm" that the MCU drives
    write_hz: int  # The bus clocks
    read_hz: int

    colours: int  # Levels in a zone: 1, or 3 with rgb
    wiring: tuple[int, ...]  # chip << 4 | string for each level, or EMPTY
    full_scale_ma: float  # Of the strings with the smallest resistor; see Board.full_scale_of()
    plan: Plan

    link_bytes_per_s: int | None  # Of the UART, or else the console. None where it is not known.
    data_port_bytes_per_s: int | None  # None without a data port

    assumed: dict[str, Any]  # Each assumption's value, with `assume` applied
    warnings: list[str]  # Sentences about what is allowed, but is probably a mistake
