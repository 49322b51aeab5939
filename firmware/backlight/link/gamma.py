"""Gamma-coded RGB, as other senders speak it, to linear levels."""

from array import array

import micropython

from ..dimming.pipeline import RAW

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr8, ptr16

    from .server import Server


@micropython.viper
def _decode(levels: ptr16, table: ptr16, frame: ptr8, at: int, stride: int, zones: int, colours: int):  # type: ignore[no-untyped-def]
    """A white zone takes its brightest colour. A fourth byte is white, and adds to each."""
    for zone in range(zones):
        white = table[frame[at + 3]] if stride == 4 else 0
        brightest = 0
        for colour in range(3):
            level = table[frame[at + colour]] + white
            if level > 0xFFFF:
                level = 0xFFFF
            if level > brightest:
                brightest = level
            if colours == 3:
                levels[3 * zone + colour] = level
        if colours == 1:
            levels[zone] = brightest
        at += stride


class Gamma:
    def __init__(self, server: "Server") -> None:
        self._server = server
        self._colours: int = server.board.colours
        self.zones: int = len(server.levels) // self._colours
        self._table = array("H", (round(65535 * (code / 255) ** server.board.gamma) for code in range(256)))

    def show(self, frame: bytearray, at: int, stride: int) -> None:
        _decode(self._server.levels, self._table, frame, at, stride, self.zones, self._colours)
        self._server.show(RAW)
