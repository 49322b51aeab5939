"""What the board tells of itself: the native protocol's info and status."""

from micropython import const

from .board import BUILT_IN_BOARD
from .config import EMPTY
from .dimming.kernels import GAIN, SMOOTHED
from .lifecycle import NO_SYNC, STANDBY, STOPPED
from .log import COUNTER_MASK
from .version import __version__

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .dimming.dimmer import Dimmer
    from .lifecycle import PowerSequencer
    from .link.pictures import Pictures
    from .log import Log, Stats
    from .outage import Outage
    from .panel import Panel
    from .supplies import Supplies
    from .thermal import Thermal

_INFO_OPTIONS = ("name", "port", "chips", "columns", "rows", "colours", "frame_hz", "idle_ms", "data_port")
_EVENT_KEYS = ("time_ms", "chip", "string", "zone", "kind", "action", "count", "detail")


class Status:
    """docs/protocols.md explains the keys."""

    def __init__(
        self,
        sequencer: PowerSequencer,
        panel: Panel,
        dimmer: Dimmer,
        supplies: Supplies,
        outage: Outage,
        thermal: Thermal | None,
        pictures: Pictures,
        stats: Stats,
        log: Log,
    ) -> None:
        self._sequencer = sequencer
        self._panel = panel
        self._dimmer = dimmer
        self._supplies = supplies
        self._outage = outage
        self._thermal = thermal
        self._pictures = pictures
        self._stats = stats
        self._log = log

    def counters(self) -> dict[str, int]:
        with self._panel.guard:  # So that the counts and the time belong together
            return dict(
                self._stats.__dict__,
                dropped=self._stats.dropped + self._dimmer.pipeline.replaced & COUNTER_MASK,
                bus_errors=self._panel.bus.errors,
                uptime_ms=self._log.uptime_ms(),
            )

    def info(self, link: str) -> dict[str, Any]:
        """`link` is the name of the port that asks."""
        panel, board = self._panel, self._panel.board
        rate = board.baud // 10 if link == "uart" else board.mcu.console_bytes_per_s
        pipeline = self._dimmer.pipelines[self._dimmer.bank]
        gains, dead, out = pipeline.column(GAIN), [], []
        for level, wire in enumerate(board.wiring):
            if wire == EMPTY or panel.out[wire >> 4] >> (wire & 15) & 1:
                out.append(level)
            if self._sequencer.state != STOPPED and not (gains[level] and panel.online[wire >> 4]):
                dead.append(level)
        loads = [pipeline.limit_load(colour) for colour in range(board.colours)]
        response = dict(
            load=loads, boost=pipeline.boost_thousandths(), make_up=board.make_up, dead=dead, out=out
        )
        info = {name: getattr(board, name) for name in _INFO_OPTIONS}
        info.update(protocol=1, firmware=__version__, part=board.part.name, requests="ISBPC", link=link)
        info.update(link_bytes_per_s=rate, response=response)
        info.update(
            cpu_hz=board.mcu.cpu_hz, bus_hz=(board.write_hz, board.read_hz), built=bool(BUILT_IN_BOARD)
        )
        return info

    def summary(self) -> dict[str, Any]:
        return {"state": self._sequencer.describe(), "brightness": round(self._dimmer.brightness.wanted, 4)}

    def temperature_c(self) -> float | None:
        tenths_c = self._thermal.tenths_c if self._thermal else None
        return None if tenths_c is None else tenths_c / 10

    def _reason(self) -> str | None:
        """Why the panel is dark, where the state alone does not say."""
        state = self._sequencer.state
        if state == STANDBY:
            return "BL_ON is low."
        if state == NO_SYNC:
            return "PHI or GSC is missing, or miscounts. If both are good, try sync_detect = False."
        if self._panel.lit and self._outage.lost:
            return "The LED supply is off, or the panel is unplugged."
        if self._panel.lit and not self._dimmer.brightness.dimming:
            return "The duty on bl_pwm asks for no light."
        return self._sequencer.failure or None

    def report(self) -> dict[str, Any]:
        board, pipeline = self._panel.board, self._dimmer.pipelines[self._dimmer.bank]
        current_ma = round(pipeline.current_ma(), 1) if self._panel.lit else 0.0
        return dict(
            self.summary(),
            reason=self._reason(),
            stats=self.counters(),
            levels=list(pipeline.column(SMOOTHED)),
            current_ma=current_ma,
            power_w=board.string_v and round(current_ma * board.string_v / 1000, 2),
            temperature_c=self.temperature_c(),
            wrong_size=self._pictures.describe_wrong_size(),
            supplies=[] if self._sequencer.state == STOPPED else self._supplies.report(),
            faults=[dict(zip(_EVENT_KEYS, event)) for event in list(self._log.events)],  # noqa: B905
        )
