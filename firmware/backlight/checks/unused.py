"""Finds what a board file sets to no effect. That gets a warning, never a refusal."""

from .values import listed, no_effect

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterator

    from .options import Options


def fill_in(board: "Options", given: "dict[str, Any]") -> None:
    """Adds to board.warnings. Call it once the board's other options are filled in."""
    for names, has_effect, reason in _conditions(board):
        for name in names.split():
            if not has_effect and given.get(name) is not None:
                _warn(board, name, reason)
    _supplies(board)
    _chips(board)


def _conditions(board: "Options") -> "Iterator[tuple[str, bool, str]]":
    """Some options, whether they have an effect, and the reason if they have none."""
    with_sync = f'with sync="{board.sync}"'
    yield "cpu_mhz", board.port == "rp2", "on an ESP32"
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
    yield "bl_pwm_invert", board.bl_pwm is not None, "without bl_pwm"
    yield "in_format", board.in_cs is not None, "without in_sck, in_mosi and in_cs"
    yield "baud", board.uart_rx is not None, "without uart_rx and uart_tx"
    yield "gamma", board.protocol != "native", 'with protocol="native"'
    yield "idle_level", board.idle == "fade", 'without idle="fade"'


def _supplies(board: "Options") -> None:
    rows: Any = board.supply_map or (1,)
    used = set(rows) if isinstance(rows[0], int) else {supply for row in rows for supply in row}
    for name, supplies in (("chained", board.chained), ("dividers", board.dividers)):
        for supply in sorted(set(supplies) - used):
            _warn(board, f"{supply} in {name}", f"as supply_map puts no string on FBO{supply}")


def _chips(board: "Options") -> None:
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


def _warn(board: "Options", name: str, reason: str) -> None:
    board.warnings.append(no_effect(name, reason))
