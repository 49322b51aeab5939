"""What the bus and the CPU can carry, by a model. At its start, the board times a real frame as well."""

from typing import TYPE_CHECKING, Any, NamedTuple

from msl.parts import PARTS, Part

if TYPE_CHECKING:
    from backlight.config import Board

# CPU times on the emulated RP2040 with its flash cache, rounded up. `make bench` tries the limits they give.
_FRAME_US = 450
_LEVEL_US = 2
_WIRE_GAPS = 1.13  # The CPU feeds the bus a byte at a time.
_READ_BACK_US = 400
_CLOCK_CHANGE_US = 200
_TICK_SHARE = 0.015
_CONSOLE_FRAME_US = 600
_DATA_PORT_FRAME_US = 200
_TAKE_BYTE_US = 1.55  # Checking and loading it, from either port
_BUSY_SHARE = 0.75  # The rest is for the link and the REPL.
_REST_SHARE = 1 / 8  # An edge that comes this soon after a frame is skipped.
_READ_BACK_PASS_S = 0.5
_MIN_READ_BACKS_PER_S = 120  # Or one a frame, if that is fewer: a small board has the time.
_BUILT_IMAGE = 0.75  # Of those times, since it keeps the interpreter in RAM
_SLOW_FLASH = 1.3  # From MicroPython 1.26, a CPU clock above 125 MHz halves the flash's clock.
_CONSOLE_BYTE_US = 11.5  # MicroPython moves console input a byte at a time.
_TRANSFER_US = 25  # One bus call
_ESP32_TRANSFER_US = 100  # An estimate


class Budget(NamedTuple):
    part: Part
    chips: int
    levels: int
    frame_hz: int
    on_pico: bool
    cpu_hz: int
    write_hz: int
    read_hz: int
    built_image: bool
    banks: int = 1
    spi_header_bytes: int = 2

    def fits(self) -> bool:
        return self._frame_us() <= self._longest_frame_us(self.frame_hz)

    def highest_frame_hz(self) -> int:
        hz = int(1e6 / self._frame_us())
        while hz and self._frame_us() > self._longest_frame_us(hz):
            hz -= 1
        return hz

    def wire_us(self) -> float:
        """The time on the wire of a frame in which every chip changes."""
        if self.part.bus == "i2c":
            bits = 9 * (2 + self.part.block_bytes) + 2  # With START and STOP
        else:
            bits = 8 * (self.spi_header_bytes + self.part.block_bytes)
        return self.chips * bits * 1e6 / self.write_hz

    def usb_bytes_per_s(self, data_port: bool) -> int | None:
        """What the CPU has time to take beside its frames. It is known only for a Pico."""
        if not self.on_pico:
            return None
        size = 8 + 2 * self.levels  # A native frame
        port_us = _DATA_PORT_FRAME_US / size if data_port else _CONSOLE_FRAME_US / size + _CONSOLE_BYTE_US
        idle = 1 - self._cpu_share(self.frame_hz, self._frame_us())
        return int(1e6 * max(idle, 1 - _BUSY_SHARE) / self._cpu_us(port_us + _TAKE_BYTE_US))

    def _cpu_us(self, us: float, transfers: int = 0) -> float:
        """Scales a time on stock MicroPython at 120 MHz to this board."""
        if not self.on_pico:
            return us + transfers * _ESP32_TRANSFER_US
        build = _BUILT_IMAGE if self.built_image else _SLOW_FLASH if self.cpu_hz > 125e6 else 1
        return (us + transfers * _TRANSFER_US) * build * 120e6 / self.cpu_hz

    def _frame_us(self) -> float:
        cpu_us = self._cpu_us(_FRAME_US + _LEVEL_US * self.levels, self.chips)
        return self.banks * (cpu_us + _WIRE_GAPS * self.wire_us())

    def _read_back_us(self) -> float:
        """One piece. A chip has about nine, each two thirds as long as its PWMn block."""
        cpu_us = self._cpu_us(_READ_BACK_US + _CLOCK_CHANGE_US * (self.read_hz != self.write_hz), 2)
        return cpu_us + 9e6 * (3 + self.part.block_bytes * 2 / 3) / self.read_hz

    def _cpu_share(self, frame_hz: int, frame_us: float) -> float:
        """What the frames, the read-back and the slow tick take together."""
        reads_per_s = max(9 * self.chips / _READ_BACK_PASS_S, min(frame_hz, _MIN_READ_BACKS_PER_S))
        return _TICK_SHARE + (frame_hz * frame_us + reads_per_s * self._read_back_us()) / 1e6

    def _longest_frame_us(self, frame_hz: int) -> float:
        """A frame must leave time for the link, and for one read-back within its own period."""
        within_period = 1e6 * (1 - _REST_SHARE) / frame_hz - self._read_back_us()
        return min(within_period, 1e6 * (_BUSY_SHARE - self._cpu_share(frame_hz, 0)) / frame_hz)


def of_board(board: "Board") -> Budget:
    """On stock MicroPython, or on the built image if a Pico needs that."""
    stock = Budget(
        part=board.part,
        chips=board.chips,
        levels=len(board.wiring),
        frame_hz=board.frame_hz,
        on_pico=board.port == "rp2",
        cpu_hz=board.mcu.cpu_hz,
        write_hz=board.write_hz,
        read_hz=board.read_hz,
        built_image=False,
        banks=2 if board.pwm_input == "bank" else 1,
        spi_header_bytes=2 + board.assumed["spi_layout"].count(","),
    )
    return stock._replace(built_image=stock.on_pico and not stock.fits())


def of_info(info: dict[str, Any]) -> Budget:
    """For the board that gave this reply."""
    return Budget(
        part=PARTS[info["part"]],
        chips=info["chips"],
        levels=info["columns"] * info["rows"] * info["colours"],
        frame_hz=info["frame_hz"],
        on_pico=info["port"] == "rp2",
        cpu_hz=info["cpu_hz"],
        write_hz=info["bus_hz"][0],
        read_hz=info["bus_hz"][1],
        built_image=info["built"],
    )


def with_link_rate(info: dict[str, Any]) -> dict[str, Any]:
    """A Pico cannot say what its USB ports carry, since that depends on the CPU time that is left."""
    if info["link_bytes_per_s"] or info["port"] != "rp2":
        return info
    return info | {"link_bytes_per_s": of_info(info).usb_bytes_per_s(data_port=info["link"] == "data")}
