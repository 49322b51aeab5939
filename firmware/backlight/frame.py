"""What happens at each PHI edge."""

from .states import LIT
from .stats import WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable, Generator

    from .faults.health import Health
    from .faults.monitor import Monitor
    from .kept import Kept


def frames(
    kept: "Kept", monitor: "Monitor", health: "Health", optimizers: "Callable[[], bool]"
) -> "Generator[bool, bool, None]":
    """Each step sends the picture, does one small job, and yields whether it ran. It does not allocate.

    It is sent whether it runs well behind its edge.
    `optimizers` does a piece of their work, and returns whether more is due.
    It is a generator for speed: its variables last from frame to frame, and cost a tenth of an attribute.
    """
    show, poll, master, stats = kept.pipeline.run, monitor.poll, kept.master, kept.stats
    pipelines, lit, wrap = kept.pipelines, LIT, WRAP
    # At a high rate the read-back needs only some of the frames, and the other jobs get the rest.
    turns = kept.board.frame_hz // health.reads_per_s or 1
    checks_per_s, turn = kept.board.frame_hz // turns, 0
    ran = check_due = put_off = False
    while True:
        behind = yield ran
        ran = kept.state == lit and not kept.paused
        if not ran:
            continue
        show()  # First: all else can wait until the bytes are out.
        if pipelines[-1] is not pipelines[0]:
            pipelines[1].run()
        if master.changed:
            _follow_master(kept)
        if kept.after_frame:
            kept.after_frame()
        stats.frames = stats.frames + 1 & wrap
        if poll():
            continue
        if turns == 1:
            health.step(checks_per_s)
            while kept.optimizers_due:
                kept.optimizers_due = optimizers()
        else:
            turn = (turn + 1) % turns
            check_due = check_due or not turn
            put_off = behind and not put_off  # Never twice in a row, so every job keeps its rate.
            if put_off:
                continue
            if check_due:
                check_due = False
                health.step(checks_per_s)
                continue
            if kept.optimizers_due:
                kept.optimizers_due = optimizers()
                continue
        if kept.in_spare_time:
            kept.in_spare_time()


def _follow_master(kept: "Kept") -> None:
    master = kept.master
    if master.fade_ms:
        master.step_fade()
    for pipeline in kept.pipelines:
        pipeline.rescale()
    master.changed = master.fade_ms != 0
