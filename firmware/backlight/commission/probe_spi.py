"""Finds an unknown SPI format: a first byte for device and direction, a register byte, perhaps a count.

After the first byte, only 0x00, 0x10 and 0x20 are ever sent. Their low three bits stay zero even when a wrong
mode shifts them by one, so whatever the real format is, none can start an EEPROM write in E2CTRLSTA.
"""

import time

from ..board.spi import BoardSPI

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..board.pins import Pins
    from ..config import Board

    Writers = dict[tuple[int, ...], list[int]]  # The write headers for each set of read headers

_LAYOUTS = ("register", "register,count", "count,register")
_MAX_DUMMY = 2
_COUNT = 0x20
_CLOCKS = 0x20  # The address of the clock settings, which are never blank
_MARKER = b"\x00\x20\x10\x00\x00"  # Reads back unchanged from GSCCTRL, GSCCNTR, GSCMUL and GSCDIV.
# What follows the first byte in the search for reads: zeros for a format without a count, then a read of
# the clock settings for one with a count. The zeros end before the fault registers, which change when read.
_SWEEPS = (bytes(7), bytes((_CLOCKS, _COUNT)) + bytes(12))


class Search(BoardSPI):
    def __init__(self, board: Board, pins: Pins, boot_ms: int) -> None:
        super().__init__(board)
        self._enable = pins
        self._boot_ms = boot_ms
        self._csb_pins = [board.csb] if isinstance(board.csb, int) else board.csb or []
        self._select = 0  # The pin that is being searched
        self._assume: dict[str, str] = {}

    def run(self) -> list[str]:
        """Returns the lines for the board file, or none."""
        found = []
        for select in self._csb_pins:
            self._select = select
            if len(self._csb_pins) > 1:
                print(f"CSB on pin {select}")
            found.append(self._search())
            if not found[-1]:
                print(
                    "Not found. Check VIN, EN and the SPI wires, or try probe(boot_ms=200). The search\n"
                    "covers a first byte for device and direction, then a register byte and perhaps a\n"
                    "count. For any other format, capture the bus of a working board with a logic analyser."
                )
                return []
        return _lines(found, self._assume)

    def _search(self) -> "Writers":
        """Begins with the assumed mode, or the one that an earlier select had."""
        first_mode = self.mode
        for tail in _SWEEPS:
            for step in range(4):
                self.mode = mode = (first_mode + step) % 4
                print(f"Trying mode {mode}, {'with' if any(tail) else 'without'} a byte count...")
                self.open()
                self.selects = [self.csb[self._select]]
                readers = [first for first in range(256) if self._answers(bytes((first,)) + tail)]
                for layout in _LAYOUTS if readers else ():
                    self._reset()
                    writers = self._find_writers(readers, layout)
                    if writers:
                        return writers
        return {}

    def _reset(self) -> None:
        """The chips load their EEPROM again, which undoes every write."""
        self._enable.reset_chips()
        self._enable.wake_chips()
        time.sleep_ms(self._boot_ms)

    def _exchange(self, request: bytes) -> bytes:
        self._enable.watchdog.feed()
        reply = bytearray(len(request))
        self.exchange(0, request, reply)
        return bytes(reply)

    def _answers(self, request: bytes) -> bool:
        self._reset()
        reply = self._exchange(request)
        return len(set(reply)) > 1 and reply == self._exchange(request)

    def _transfer(self, first: int, layout: str, register: int, data: bytes) -> bytes:
        """Returns what came back after the header."""
        header = bytes([first] + [register if word == "register" else _COUNT for word in layout.split(",")])
        return self._exchange(header + data)[len(header) :]

    def _find_writers(self, readers: list[int], layout: str) -> "Writers":
        """Writes a marker with each first byte, and reads from 16 registers before it.

        Only with the right mode and layout does the marker come back at offset 16, plus any dummy bytes.
        """
        writers: Writers = {}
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
        self._assume = {"spi_mode": str(self.mode), "spi_layout": f'"{layout}"', "spi_dummy": str(dummy)}
        return writers


def _lines(selects: "list[Writers]", assume: dict[str, str]) -> list[str]:
    """A chip may have several read headers, and several write headers."""
    reads: list[int] = []
    writes: list[int] = []
    addresses = []
    for writers in selects:
        chips = sorted(group for group in writers if not any(set(other) < set(group) for other in writers))
        # A lone chip's write headers include the broadcast, so take the one most like its read header.
        own = [min(writers[group], key=lambda first: bin(first ^ group[0]).count("1")) for group in chips]
        for group in writers:
            if len(chips) > 1 and all(chip[0] in group for chip in chips):
                assume["spi_broadcast"] = f"0x{writers[group][0]:02X}"
        reads += [group[0] for group in chips]
        writes += own
        addresses.append(own)
    for chip, read in enumerate(reads):
        print(f"chip {chip}  write 0x{writes[chip]:02X}  read 0x{read:02X}")
    lines = [f"chips = {len(reads)}"]
    if max(writes) < 8 and reads == [0x80 | device for device in writes]:
        lines.append(f"addresses = {addresses if len(addresses) > 1 else writes}")
    elif len(addresses) > 1:  # These only say how many chips each select has.
        lines.append(f"addresses = {[list(range(len(own))) for own in addresses]}")
    for name, headers in (("spi_write", writes), ("spi_read", reads)):
        assume[name] = "[" + ", ".join(f"0x{header:02X}" for header in headers) + "]"
    return lines + ["assume = {"] + [f'    "{name}": {assume[name]},' for name in sorted(assume)] + ["}"]
