"""Finds what a board file sets, or counts, to no effect. That gets a warning, never a refusal."""

from .port_rules import BUS_PINS
from .values import listed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterator

    from .figures import Figures

BORROWED = True


def drop_options(board: "Figures") -> None:
    """Clears the unused options that would otherwise claim a pin or change the light."""
    part = board.part
    dropped = [
        (name, f"on the {part.name}, which is on {part.bus.upper()}")
        for name in BUS_PINS["spi" if part.bus == "i2c" else "i2c"]
    ]
    if board.sync != "pwm" and board.pwm_input is None:
        dropped.append(("pwm", 'without pwm_input or sync="pwm"'))
    if not board.rgb:
        dropped.append(("white_point", "without rgb = True"))
    for name, reason in dropped:
        if getattr(board, name) is not None:
            setattr(board, name, None)
            _warn(board, name, reason)
    if board.data_port and board.port != "rp2":
        board.data_port = False
        _warn(board, "data_port", "on an ESP32, where uart_rx and uart_tx give a second link")


def warn(board: "Figures", given: "dict[str, Any]") -> None:
    """Adds the warnings of a board that is otherwise filled in."""
    for names, has_effect, reason in _conditions(board):
        for name in names.split():
            if not has_effect and given.get(name) is not None:
                _warn(board, name, reason)
    in_use = assumptions_in_use(board)
    for name in sorted(board.assume):
        if name not in in_use:
            _warn(board, f"assume[{name!r}]", f"on the {board.part.name}")
    _supplies(board)
    _chips(board)


def assumptions_in_use(board: "Figures") -> "list[str]":
    """The names of the assumptions that this part and its bus rest on."""
    from ..parts.assumptions import ASSUMPTIONS

    users = (None, board.part.bus, board.part.family) + board.part.features
    return sorted(name for name in ASSUMPTIONS if ASSUMPTIONS[name][1] in users)


def _conditions(board: "Figures") -> "Iterator[tuple[str, bool, str]]":
    """Some options, whether they have an effect, and the reason if they have none."""
    with_sync = f'with sync="{board.sync}"'
    yield "strings_per_chip", isinstance(board.zone_map, str), "when zone_map is a table"
    yield "phi phi_sense", board.sync in ("mcu", "video"), with_sync
    yield "gsc", board.sync == "mcu", with_sync
    yield "video_lines", board.sync == "video", with_sync
    yield "phi_edge gsc_edge sync_detect", board.sync != "pwm", with_sync
    yield "gate_hz", board.pwm_input == "gate" and board.pwm is not None, 'without pwm_input="gate" and pwm'
    yield "scan_offset scan_duty", board.phase == "scan", 'without phase="scan"'
    yield "ntc_ohm ntc_beta ntc_series_ohm", board.ntc is not None, "without ntc"
    measured = board.ntc is not None or board.temperature is not None
    yield "derate_c cutoff_c", measured, "without ntc or temperature"
    yield "scene_cut", bool(board.rise_ms or board.fall_ms), "without rise_ms or fall_ms"
    yield "baud", board.uart_rx is not None, "without uart_rx and uart_tx"
    yield "gamma", board.protocol != "native", 'with protocol="native"'
    yield "idle_level", board.idle == "fade", 'without idle="fade"'


def _supplies(board: "Figures") -> None:
    rows: Any = board.supply_map or (1,)
    used = set(rows) if isinstance(rows[0], int) else {supply for row in rows for supply in row}
    for name, supplies in (("chained", board.chained), ("dividers", board.dividers)):
        for supply in sorted(set(supplies) - used):
            _warn(board, f"{supply} in {name}", f"as supply_map puts no string on FBO{supply}")


def _chips(board: "Figures") -> None:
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
    board.warnings.append(f"{which} no zone. {fix}.")


def _warn(board: "Figures", name: str, reason: str) -> None:
    board.warnings.append(f"{name} has no effect {reason}.")
