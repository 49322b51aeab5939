"""Finds what a board file may say, but is probably a mistake. The firmware itself only refuses."""

from collections.abc import Iterator
from typing import Any

from backlight.config import Board
from backlight.config.assumptions import ASSUMPTIONS
from backlight.config.planner import VISIBLE_BELOW_HZ, quiet_gate_hz, visible_beat
from backlight.config.values import listed

_WEAK_ORDER = 20  # A beat of this order is 4% of the mean light.
_HIGH_MULTIPLE = 10


def warnings(board: Board) -> list[str]:
    idle = [f"{what} has no effect {reason}." for what, reason in _without_effect(board)]
    return [*idle, *_idle_chips(board), *_flicker(board)]


def assumptions_in_use(board: Board) -> list[str]:
    """The names of the assumptions that this part and its bus rest on."""
    users = (None, board.part.bus, board.part.family) + board.part.features
    return [name for name in ASSUMPTIONS if ASSUMPTIONS[name][0] in users]


def _without_effect(board: Board) -> Iterator[tuple[str, str]]:
    for names, has_effect, reason in _conditions(board):
        for name in names.split():
            if not has_effect and board.options.get(name) is not None:
                yield name, reason
    for name in board.assume:
        if name not in assumptions_in_use(board):
            yield f"assume[{name!r}]", f"on the {board.part.name}"
    for name, pin in board.pins.items():
        if name.startswith("csb") and pin not in board.selects:
            yield f"{pin} in csb", "as no chip is left for it"
    rows: Any = board.supply_map or (1,)
    used = set(rows) if isinstance(rows[0], int) else {supply for row in rows for supply in row}
    for name, supplies in (("chained", board.chained), ("dividers", board.dividers)):
        for supply in sorted(set(supplies) - used):
            yield f"{supply} in {name}", f"as supply_map puts no string on FBO{supply}"


def _conditions(board: Board) -> Iterator[tuple[str, bool, str]]:
    """Some options, whether they have an effect, and the reason if they have none."""
    with_sync = f'with sync="{board.sync}"'
    on_bus = f"on the {board.part.name}, which is on {board.part.bus.upper()}"
    yield "sda scl", board.part.bus == "i2c", on_bus
    yield "sck mosi miso csb", board.part.bus == "spi", on_bus
    yield "pwm", board.pwm is not None, 'without pwm_input or sync="pwm"'
    yield "white_point", board.rgb, "without rgb = True"
    second_link = "on an ESP32, where uart_rx and uart_tx give a second link"
    yield "data_port", board.data_port or not board.options.get("data_port"), second_link
    yield "cpu_mhz", board.port == "rp2", "on an ESP32"
    yield "strings_per_chip", isinstance(board.zone_map, str), "when zone_map is a table"
    yield "phi", board.sync in ("mcu", "video"), with_sync
    yield "gsc", board.sync == "mcu", with_sync
    yield "video_lines", board.sync == "video", with_sync
    yield "phi_edge gsc_edge sync_detect", board.sync != "pwm", with_sync
    yield "gate_hz", board.pwm_input == "gate" and board.pwm is not None, 'without pwm_input="gate" and pwm'
    yield "scan_offset scan_duty", board.phase == "scan", 'without phase="scan"'
    yield "ntc_ohm ntc_beta ntc_series_ohm", board.ntc is not None, "without ntc"
    yield "scene_cut", bool(board.rise_ms or board.fall_ms), "without rise_ms or fall_ms"
    yield "bl_pwm_invert", board.bl_pwm is not None, "without bl_pwm"
    yield "in_format", board.in_cs is not None, "without in_sck, in_mosi and in_cs"
    yield "baud", board.uart_rx is not None, "without uart_rx and uart_tx"
    yield "gamma", board.protocol != "native", 'with protocol="native"'
    yield "idle_level", board.idle == "fade", 'without idle="fade"'


def _idle_chips(board: Board) -> Iterator[str]:
    used = {wire >> 4 for wire in board.wiring}
    unused = [str(chip) for chip in range(board.chips) if chip not in used]
    if not unused:
        return
    each, rest = divmod(len(board.wiring), board.chips)
    if not isinstance(board.zone_map, str):
        fix = "Check zone_map and chips"
    elif rest or each % board.colours:
        fix = "Check chips, columns and rows, and say in strings_per_chip how many strings of each are wired"
    else:
        fix = f"If each chip has {each} of its strings wired, add strings_per_chip = {each}"
    which = f"chip {unused[0]} lights" if len(unused) == 1 else f"chips {listed(unused)} light"
    yield f"{which} no zone. {fix}."


def _flicker(board: Board) -> Iterator[str]:
    """The PWM pin gates a running PWM, so the two can beat."""
    if board.pwm_input != "gate" or board.pwm is None:
        return
    order, beat_hz = visible_beat(board.gate_hz, board.pwm_hz)
    low, high = sorted((board.gate_hz, board.pwm_hz))
    if board.gate_hz < VISIBLE_BELOW_HZ:
        problem = "is slow enough to see"
    elif order > _WEAK_ORDER or (high % low == 0 and high >= _HIGH_MULTIPLE * low):
        return
    else:
        problem = (
            f"beats against pwm_hz={board.pwm_hz} {f'at {beat_hz} Hz' if beat_hz else 'as the two drift'}"
        )
    yield (
        f"gate_hz={board.gate_hz} {problem}, so the light flickers when gate is below 1. "
        f"Remove gate_hz to get {quiet_gate_hz(board.pwm_hz)}."
    )
