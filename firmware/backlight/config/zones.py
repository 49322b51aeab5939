"""Which string lights which zone."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .figures import Figures

BORROWED = True


def wiring(board: "Figures") -> "tuple[int, ...]":
    """chip << 4 | string for each level: row by row, and R, G, B within a zone."""
    zones = board.columns * board.rows
    per_chip = len(board.part.strings) // board.colours
    in_order = isinstance(board.zone_map, str)
    room = board.chips * per_chip if in_order else board.chips * len(board.part.strings) // board.colours
    if zones > room:
        raise ValueError(
            f"columns={board.columns} x rows={board.rows} is {zones} zones, but chips={board.chips} "
            f"{board.part.name} drive {room}. Correct columns, rows or chips."
        )
    if not in_order:
        return _from_table(board)
    if board.zone_map not in ("rows", "serpentine"):
        raise ValueError(f'zone_map={board.zone_map!r} is not known. Use "rows", "serpentine" or a table.')
    wires = []
    for zone in range(zones):
        row, column = divmod(zone, board.columns)
        if board.zone_map == "serpentine" and row % 2:
            column = board.columns - 1 - column
        chip, place = divmod(row * board.columns + column, per_chip)
        for colour in range(board.colours):
            wires.append(chip << 4 | board.part.strings[place * board.colours + colour])
    return tuple(wires)


def _from_table(board: "Figures") -> "tuple[int, ...]":
    _need_length("zone_map", board.zone_map, board.rows, "rows")
    wires: list[int] = []
    for row, zones in enumerate(board.zone_map):
        _need_length(f"zone_map[{row}]", zones, board.columns, "zones")
        for column, zone in enumerate(zones):
            where = f"zone_map[{row}][{column}]"
            if board.rgb:
                _need_length(where, zone, 3, "(chip, string) pairs: red, green and blue")
            for pair in zone if board.rgb else (zone,):
                wire = _wire(board, where, pair)
                if wire in wires:
                    first = divmod(wires.index(wire) // board.colours, board.columns)
                    raise ValueError(
                        f"{where}={pair} is a duplicate of zone_map[{first[0]}][{first[1]}]. "
                        "Use each string once."
                    )
                wires.append(wire)
    return tuple(wires)


def _wire(board: "Figures", where: str, pair: "Any") -> int:
    _need_length(where, pair, 2, "numbers: (chip, string)")
    chip, string = pair
    if type(chip) is not int or not 0 <= chip < board.chips:
        raise ValueError(f"{where}={pair} names no chip. Use 0 to {board.chips - 1}.")
    if type(string) is not int or string not in board.part.strings:
        raise ValueError(
            f"{where}={pair} names no string of the {board.part.name}. Use {board.part.strings}."
        )
    return chip << 4 | string


def _need_length(where: str, value: "Any", length: int, what: str) -> None:
    if not isinstance(value, (list, tuple)) or len(value) != length:
        found = f"has {len(value)} entries" if isinstance(value, (list, tuple)) else f"is {value!r}"
        raise ValueError(f"{where} {found}. A map has no holes: give it {length} {what}.")
