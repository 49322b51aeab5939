"""Validates a board in steps. All of their code together would not fit beside a running backlight."""

from ..hardware.heap import unload_borrowed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .figures import Figures

BORROWED = True


def fill_in(board: "Figures", given: "dict[str, Any]") -> None:
    """Sets every option and figure on the board, or raises ValueError."""
    for step in (_options, _zones, _connections, _rules, _timing, _warnings):
        step(board, given)
        unload_borrowed()


def _options(board: "Figures", given: "dict[str, Any]") -> None:
    from .given import fill_in

    fill_in(board, given)


def _zones(board: "Figures", _given: object) -> None:
    from . import unused, zones

    unused.drop_options(board)
    board.wiring = zones.wiring(board)


def _connections(board: "Figures", _given: object) -> None:
    from . import connections

    connections.fill_in(board)


def _rules(board: "Figures", _given: object) -> None:
    from . import current, rules

    current.fill_in(board)
    rules.fill_in(board)


def _timing(board: "Figures", _given: object) -> None:
    from . import budget, clock_plan

    board.plan = clock_plan.plan(board)
    budget.check_frame_rate(board)
    board.link_bytes_per_s = budget.link_bytes_per_s(board, False)
    board.data_port_bytes_per_s = budget.link_bytes_per_s(board, True) if board.data_port else None


def _warnings(board: "Figures", given: "dict[str, Any]") -> None:
    from . import unused

    unused.warn(board, given)
