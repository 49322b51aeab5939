"""Finds an unknown SPI format: a first byte for device and direction, a register byte, perhaps a count.

After the first byte, only 0x00, 0x10 and 0x20 are ever sent. Their low three bits stay zero even when a wrong
mode shifts them by one, so whatever the real format is, none can start an EEPROM write in E2CTRLSTA.
"""

import time

from ..board.pins import POWER_DOWN_MS
from ..board.spi import BoardSPI

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..board.pins import Pins
    from ..config import Board

_LAYOUTS = ("register", "register,count", "count,register")
_MAX_DUMMY = 2
_COUNT = 0x20
_CLOCKS = 0x20  # The address of the clock settings, which are never blank
_MARKER = b"\x00\x20\x10\x00\x00"  # Reads back unchanged from GSCCTRL, GSCCNTR, GSCMUL and GSCDIV.
# What follows the first byte in the search for reads: zeros for a format without a count, then a read of
# the clock settings for one with a count. The zeros end before the fault registers, which change when read.
_SWEEPS = (bytes(7), bytes((_CLOCKS, _COUNT)) + bytes(12))


class Search:
    def __init__(self, board: Board, pins: Pins, boot_ms: int) -> None:
        self._pins = pins
        self._boot_ms = boot_ms
        self._bus = BoardSPI(board)
        self._first_mode = board.assumed["spi_mode"]

    def run(self) -> list[str]:
        """Returns the lines for the board file, or none."""
        for tail in _SWEEPS:
            for step in range(4):
                mode = (self._first_mode + step) % 4
                print(f"Trying mode {mode}, {'with' if any(tail) else 'without'} a byte count...")
                self._bus.mode = mode
                self._bus.open()
                readers = [first for first in range(256) if self._answers(bytes((first,)) + tail)]
                for layout in _LAYOUTS if readers else ():
                    self._reset()
                    lines = self._find_writers(readers, mode, layout)
                    if lines:
                        return lines
        print(
            "Not found. Check VIN, EN and the SPI wires, or try probe(boot_ms=200). The search covers a\n"
            "first byte for device and direction, then a register byte and perhaps a count. For any other\n"
            "format, capture the bus of a working board with a logic analyser."
        )
        return []

    def _reset(self) -> None:
        """The chips load their EEPROM again, which undoes every write."""
        self._pins.power_down()
        time.sleep_ms(POWER_DOWN_MS)
        self._pins.wake_chips()
        time.sleep_ms(self._boot_ms)

    def _exchange(self, request: bytes) -> bytes:
        reply = bytearray(len(request))
        self._bus.exchange(0, request, reply)
        return bytes(reply)

    def _answers(self, request: bytes) -> bool:
        self._reset()
        reply = self._exchange(request)
        return len(set(reply)) > 1 and reply == self._exchange(request)

    def _transfer(self, first: int, layout: str, register: int, data: bytes) -> bytes:
        """Returns what came back after the header."""
        header = bytes([first] + [register if word == "register" else _COUNT for word in layout.split(",")])
        return self._exchange(header + data)[len(header) :]

    def _find_writers(self, readers: list[int], mode: int, layout: str) -> list[str]:
        """Writes a marker with each first byte, and reads from 16 registers before it.

        Only with the right mode and layout does the marker come back at offset 16, plus any dummy bytes.
        """
        writers: dict[tuple[int, ...], list[int]] = {}
        dummy = 0
        for first in range(256):
            if first in readers:
                continue
            self._transfer(first, layout, _CLOCKS, _MARKER)
            showing = []
            for reader in readers:
                at = self._transfer(reader, layout, _CLOCKS - 16, bytes(24)).find(_MARKER, 16) - 16
                if 0 <= at <= _MAX_DUMMY:
                    dummy = at
                    showing.append(reader)
            if showing:
                writers.setdefault(tuple(showing), []).append(first)
                self._reset()
        return _lines(writers, {"spi_mode": str(mode), "spi_layout": f'"{layout}"', "spi_dummy": str(dummy)})


def _lines(writers: dict[tuple[int, ...], list[int]], assume: dict[str, str]) -> list[str]:
    """`writers` holds the write headers for each set of read headers. A chip may have several of each."""
    chips = sorted(group for group in writers if not any(set(other) < set(group) for other in writers))
    if not chips:
        return []
    reads = [group[0] for group in chips]
    # A lone chip's write headers include the broadcast, so take the one most like its read header.
    writes = [min(writers[group], key=lambda first: bin(first ^ group[0]).count("1")) for group in chips]
    for chip, read in enumerate(reads):
        print(f"chip {chip}  write 0x{writes[chip]:02X}  read 0x{read:02X}")
    lines = [f"chips = {len(chips)}"]
    if max(writes) < 8 and reads == [0x80 | device for device in writes]:
        lines.append(f"addresses = {writes}")
    for name, headers in (("spi_write", writes), ("spi_read", reads)):
        assume[name] = "[" + ", ".join(f"0x{header:02X}" for header in headers) + "]"
    for group in writers:
        if len(chips) > 1 and all(read in group for read in reads):
            assume["spi_broadcast"] = f"0x{writers[group][0]:02X}"
    return lines + ["assume = {"] + [f'    "{name}": {assume[name]},' for name in sorted(assume)] + ["}"]
