"""Guided mapping: lights each string, asks where it is, and makes the zone map."""

from ..config import EMPTY
from .bench import Bench

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..config import Board
    from ..interlock import Interlock
    from ..panel import Panel

_COLOURS = ("r", "g", "b")


def remap(interlock: Interlock, panel: Panel) -> None:
    """Stops the backlight for the questions, and starts it again with the answers."""
    if panel.board.has_sensor():
        from ..faults.heat import Sensor

        Sensor(panel.board).require_cool()
    was_started = interlock.started
    interlock.stop()
    try:
        zone_map = guide(panel.board)
        if zone_map:
            panel.board.take(panel.board.changed({"zone_map": zone_map}).__dict__)
    except (MemoryError, ValueError):  # The second is for heat.
        if was_started:
            interlock.start()
        raise
    if was_started:
        interlock.start()


def guide(board: Board) -> list[list[Any]] | None:
    """Returns the map if only dead strings are missing. Prints it in any case, so that no answer is lost."""
    form = "row,column,colour (r, g or b)" if board.rgb else "row,column"
    print(f"Say where each lit string is, as {form}. The top left is 0,0.")
    print("Enter takes the place in brackets; s skips a string; d says it is dead; b goes back; q ends.")
    wires: dict[int, int] = {}  # The string (chip << 4 | string) found for each channel
    dead: set[int] = set()
    try:
        with Bench(board) as bench:
            bench.power_up()
            bench.supply_on()
            _ask_all(board, bench, wires, dead)
    finally:
        zone_map = _table(board, wires)
        print("zone_map = [")
        for row in zone_map:
            print(f"    {row},")
        print("]")
    if not wires or len(_missing(board, wires)) > (len(dead) + board.wiring.count(EMPTY)):
        print("Some zones have no string, so the map in use is unchanged.")
        return None
    print("This map is now in use. bl.save() keeps it, or paste it into the board file.")
    return zone_map


def _ask_all(board: Board, bench: Bench, wires: dict[int, int], dead: set[int]) -> None:
    queue = list(bench.board.wiring)
    at = 0
    while _missing(board, wires):
        if at == len(queue):
            missing = [_place(board, channel) for channel in _missing(board, wires)]
            if len(missing) <= len(dead) + board.wiring.count(EMPTY):
                return print(f"Left empty: {'  '.join(missing)}. The neighbours make up for them.")
            print(
                f"No string yet for {'  '.join(missing)}. Here are the others again: type d for a dead one."
            )
            queue.extend(
                wire for wire in bench.board.wiring if wire not in wires.values() and wire not in dead
            )
        wire = queue[at]
        dead.discard(wire)
        for channel in [channel for channel in wires if wires[channel] == wire]:
            del wires[channel]
        bench.light(wire)
        offer = _place(board, board.wiring.index(wire)) if wire in board.wiring else "s"
        answer = input(f"chip {wire >> 4} string {wire & 15} [{offer}]? ").strip().lower() or offer
        if answer == "q":
            return
        if answer == "d":
            dead.add(wire)
        if answer in ("s", "d", "b"):
            at = max(at - 1, 0) if answer == "b" else at + 1
            continue
        channel = _channel(board, answer)
        if channel < 0:
            print(f"Give s, d, b, q, or a place up to {_place(board, len(board.wiring) - 1)}.")
            continue
        if channel in wires:
            print(f"That was chip {wires[channel] >> 4} string {wires[channel] & 15}, to be asked again.")
        wires[channel] = wire
        at += 1


def _missing(board: Board, wires: dict[int, int]) -> list[int]:
    """The channels with no string yet, or [] once the board file leaves as many empty."""
    missing = [channel for channel in range(len(board.wiring)) if channel not in wires]
    return missing if len(missing) > board.wiring.count(EMPTY) else []


def _place(board: Board, channel: int) -> str:
    row, column = divmod(channel // board.colours, board.columns)
    return f"{row},{column},{_COLOURS[channel % 3]}" if board.rgb else f"{row},{column}"


def _channel(board: Board, answer: str) -> int:
    """The channel that the answer names, or -1 if this board has no such place."""
    words = answer.replace(",", " ").split()
    try:
        row, column = int(words[0]), int(words[1])
        colour = _COLOURS.index(words[2]) if board.rgb else 0
    except (ValueError, IndexError):
        return -1
    if len(words) != 2 + board.rgb or not (0 <= row < board.rows and 0 <= column < board.columns):
        return -1
    return int((row * board.columns + column) * board.colours + colour)


def _table(board: Board, wires: dict[int, int]) -> list[list[Any]]:
    zones: list[Any] = [
        divmod(wires[channel], 16) if channel in wires else None for channel in range(len(board.wiring))
    ]
    if board.rgb:
        zones = [zones[first : first + 3] for first in range(0, len(zones), 3)]
        zones = [zone if any(zone) else None for zone in zones]
    return [zones[first : first + board.columns] for first in range(0, len(zones), board.columns)]
