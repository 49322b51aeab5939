"""Makes the firmware's parts, each from those before it, and hands each what it uses. It moves no pin."""

from .board.callbacks import Guard, Ticker
from .board.pins import Pins
from .dimming.dimmer import Dimmer
from .faults.fltb import FaultHandler
from .faults.log import Log
from .faults.strings import Strings
from .frame import FrameLoop
from .interlock import Interlock
from .link.pictures import Pictures
from .link.replies import Requests
from .link.server import Link
from .panel import Panel, make_bus
from .settings import RememberedBrightness
from .status import Status
from .supplies import Supplies
from .sync.lock import ClockLock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .config import Board
    from .main_board import MainBoard
    from .settings.saved import Recalled

    Light = tuple[Panel, Dimmer, Supplies, FaultHandler, Pictures]
    Control = tuple[Ticker, Interlock, MainBoard | None, Status, RememberedBrightness, Link]


def assemble(board: Board, saved: Recalled | None) -> tuple[Light, Control]:
    """Returns the parts that Backlight calls. A part that this board does not use is not even loaded."""
    log, guard = Log(), Guard(board.mcu)
    ticker = Ticker(board.mcu, guard)
    pins = Pins(board.mcu, board.pins, board.driven_clocks)
    panel = Panel(board, make_bus(board), pins, guard, Strings(board, log), log)
    dimmer = Dimmer(panel)
    supplies = Supplies(panel, dimmer)
    faults = FaultHandler(panel, dimmer, supplies)
    pictures = Pictures(board, dimmer.pipeline)
    heat = main_board = None
    if board.has_sensor():
        from .faults.heat import Heat

        heat = Heat(panel, dimmer.brightness)
    if board.bl_on is not None or board.bl_pwm is not None or board.in_cs is not None:
        from .main_board import MainBoard

        main_board = MainBoard(panel, dimmer.brightness, pictures)
    frames = FrameLoop(panel, ticker, dimmer, faults, main_board)
    if board.sync == "video":
        from .sync.video import VideoLock

        lock: ClockLock = VideoLock(panel, frames, dimmer)
    else:
        lock = ClockLock(panel, frames)
    interlock = Interlock(panel, ticker, dimmer, supplies, faults, frames, lock, heat, main_board)
    ticker.listen(log.tick)
    status = Status(interlock, panel, dimmer, supplies, faults, frames, heat, pictures)
    remembered = RememberedBrightness(dimmer.brightness, log)
    requests = Requests(interlock, dimmer.brightness, faults, status)
    link = Link(guard, ticker, interlock, pictures, requests, remembered)

    if pins.watchdog.has_bitten():
        log.add("watchdog reset", "restarted")
    if saved:
        gains, addresses, events = saved
        if gains:
            dimmer.set_gains(gains)
        if not board.addresses:
            panel.bus.remember(addresses)
        for event in events:
            log.add(*event)
        remembered.recall()
    return (panel, dimmer, supplies, faults, pictures), (
        ticker,
        interlock,
        main_board,
        status,
        remembered,
        link,
    )
