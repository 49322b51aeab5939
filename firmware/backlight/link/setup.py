"""Sets the link up."""

import machine

from ..hardware.console import Console
from .polled import PolledReader
from .server import Server

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..lifecycle import Lifecycle
    from .reader import Reader

BORROWED = True


def open_link(life: "Lifecycle") -> Server:
    """With the data port, if the board has one."""
    server = Server(life)
    if life.board.data_port and not hasattr(machine, "USBDevice"):
        print("Warning: this MicroPython has no machine.USBDevice, so there is no data port.")
    elif life.board.data_port:
        from .data_port import DataReader

        server.data = DataReader(server.pictures, server.replies)
    life.link, life.on_tick = server, server.tick
    return server


def begin_serving(life: "Lifecycle", protocol: "str | None") -> Server:
    board = life.board
    server: Server = life.link or open_link(life)
    server.protocol = protocol
    server.pictures.protocol = protocol or board.protocol
    server.console = Console(board.port != "rp2")
    server.readers = [PolledReader(server.console, server.pictures, server.replies)]
    if board.uart_rx is not None:
        from ..hardware.uart import Uart

        server.readers[0].binary = server.readers[0].greets = False
        uart = Uart(board.mcu.uart_id(board.uart_rx), board.uart_rx, board.pins["uart_tx"], board.baud)
        server.readers.append(PolledReader(uart, server.pictures, server.replies))
    named = server.pictures.protocol
    if named != "native" and (named or board.watchdog_ms):  # Loading them later could starve a watchdog.
        readers: list[Reader | None] = [server.data]
        for reader in readers + list(server.readers):
            if reader:
                with life:  # Keeps the data port's callback out
                    reader.learn_rgb()
    return server
