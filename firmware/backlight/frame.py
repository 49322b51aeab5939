"""What happens at each PHI edge."""

from .states import LIT
from .stats import WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .faults.health import Health
    from .faults.monitor import Monitor
    from .kept import Kept

_ROOMY_HZ = 240  # Up to this rate a period has room for a read-back and the link's work.


class Frame:
    def __init__(self, kept: "Kept", monitor: "Monitor", health: "Health") -> None:
        self._kept = kept
        self._monitor = monitor
        self._health = health
        self._hz = kept.board.frame_hz

    def run(self) -> bool:
        """Sends the picture, and then does one small job. Returns whether it ran. It does not allocate."""
        kept = self._kept
        if kept.paused or kept.state != LIT:
            return False
        kept.pipeline.run()  # First: all else can wait until the bytes are out.
        if len(kept.pipelines) > 1:
            kept.pipelines[1].run()
        if kept.master.changed or kept.master.fade_ms:
            self._follow_master()
        if kept.after_frame:
            kept.after_frame()
        if not self._monitor.poll():
            busy = self._health.step(self._hz)
            if kept.in_spare_time and not (busy and self._hz > _ROOMY_HZ):
                kept.in_spare_time()
        kept.stats.frames = kept.stats.frames + 1 & WRAP
        return True

    def _follow_master(self) -> None:
        master = self._kept.master
        if master.fade_ms:
            master.step_fade()
        for pipeline in self._kept.pipelines:
            pipeline.rescale()
        master.changed = False
