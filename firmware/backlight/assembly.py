"""Builds the machinery, and makes the checks that only a start needs."""

import time

from .chips import connect, setup
from .chips.calibration import Calibration
from .chips.supplies import Supplies
from .clocks.lock import Lock
from .clocks.pacer import Pacer
from .faults.health import Health
from .faults.monitor import Monitor
from .hardware.waiting import Waiting
from .machinery import Machinery
from .stats import WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from .kept import Kept

BORROWED = True

_FIRST_EDGES_MS = 100  # Four periods of the slowest PHI


def build(
    kept: "Kept", clocks_lost: "Callable[[], None]", trouble: "Callable[[BaseException], None]"
) -> Machinery:
    machinery = Machinery(kept)
    board, log = kept.board, kept.log
    machinery.signals = signals = connect.open_signals(board)
    bus = connect.open_bus(board)
    bus.stats = kept.stats
    machinery.drivers = drivers = connect.open_drivers(board, bus, kept.images, machinery.chip_lost)
    setup.configure(drivers, board.plan)
    machinery.supplies = Supplies(drivers, connect.list_supplies(drivers))
    machinery.calibration = Calibration(drivers)
    kept.master.be_cautious(False)
    kept.pipeline.attach(drivers, connect.open_sender(drivers, signals))
    if len(kept.pipelines) > 1:
        machinery.use_alternate_bank(kept.pipelines[1])
    machinery.pacer = pacer = Pacer(board, signals, kept.stats, trouble)
    if board.sync == "video":
        from .clocks.video import VideoLock

        machinery.lock = VideoLock(drivers, pacer, log, clocks_lost, machinery.configure)
    else:
        machinery.lock = Lock(drivers, pacer, log, clocks_lost)
    machinery.monitor = Monitor(drivers, signals, kept.master, machinery.make_policy, machinery.lock, log)
    if kept.suspects:
        machinery.monitor.policy = machinery.make_policy()
    machinery.health = Health(drivers, kept.stats, log)
    _add_guards(kept)
    machinery.select_bank()
    return machinery


def _add_guards(kept: "Kept") -> None:
    """These two are made by the first start that needs them, and then kept."""
    board = kept.board
    if not kept.thermal and (board.ntc is not None or board.temperature):
        from .faults.thermal import Thermal

        kept.thermal = Thermal(board, kept.master, kept.log)
    if kept.thermal:
        kept.thermal.catch_up()
    if not kept.watchdog and board.watchdog_ms:
        from .hardware.watchdog import Watchdog

        kept.watchdog = Watchdog()


def first_power_up(machinery: Machinery, kept: "Kept") -> None:
    """Tries the I2C addresses that were found before, which spares a scan of the bus."""
    bus = machinery.drivers.bus
    remembered = not bus.addresses and kept.addresses
    bus.addresses = bus.addresses or kept.addresses
    try:
        machinery.power_up()
    except OSError:
        if not remembered:
            raise
        bus.addresses = []  # The chips may have moved: look again.
        machinery.power_up()
    kept.addresses = bus.addresses


def check_frames(machinery: Machinery, kept: "Kept") -> None:
    """Times a real frame, and makes sure that something paces them. It needs interrupts."""
    from .config import budget

    board, sender = kept.board, kept.pipeline.sender
    send_us = []
    for _ in range(8):  # The first sends more than the blocks, and USB or a PHI edge may cut into any.
        sender.mark_all()
        began = time.ticks_us()
        sender.send()
        send_us.append(time.ticks_diff(time.ticks_us(), began))
    budget.check_frame_rate(board, min(send_us))
    if board.sync == "mcu" and board.sync_detect and "clock counters" not in board.part.features:
        from .clocks import detectors

        detectors.guard_phi(machinery.drivers, machinery.signals, kept.log)
    if board.sync == "mcu" and not _hears_phi(machinery.pacer):
        machinery.pacer.use_timer()
        kept.log.add("no PHI interrupts", "timer paces frames", "wire PHI to a second pin, and set phi_sense")
        print("Warning: no PHI interrupts came, so a timer paces the frames. See phi_sense.")


def _hears_phi(pacer: Pacer) -> bool:
    """Some ports raise no interrupt on a pin that makes PWM."""
    before = pacer.edges
    with Waiting():
        for _ in range(_FIRST_EDGES_MS):
            if (pacer.edges - before) & WRAP >= 2:
                return True
            time.sleep_ms(1)
    return False
