"""What the board tells of itself: the native protocol's info and status."""

from micropython import const

from .board import BUILT_IN_BOARD
from .dimming.kernels import GAIN, SMOOTHED
from .faults.log import COUNTER_MASK
from .version import __version__

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .dimming.dimmer import Dimmer
    from .faults.fltb import FaultHandler
    from .faults.heat import Heat
    from .frame import FrameLoop
    from .interlock import Interlock
    from .link.pictures import Pictures
    from .panel import Panel
    from .supplies import Supplies

_INFO_OPTIONS = ("name", "port", "chips", "columns", "rows", "colours", "frame_hz", "idle_ms", "data_port")
_EVENT_KEYS = ("time_ms", "chip", "string", "zone", "kind", "action", "count", "detail")


class Status:
    """docs/protocols.md explains the keys."""

    def __init__(
        self,
        interlock: Interlock,
        panel: Panel,
        dimmer: Dimmer,
        supplies: Supplies,
        faults: FaultHandler,
        frames: FrameLoop,
        heat: Heat | None,
        pictures: Pictures,
    ) -> None:
        self._interlock, self._panel, self._dimmer, self._supplies = interlock, panel, dimmer, supplies
        self._health, self._frames, self._heat, self._pictures = faults.health, frames, heat, pictures

    def counters(self) -> dict[str, int]:
        """docs/repl.md says what each one counts."""
        pictures = self._pictures
        with self._panel.guard:  # So that the counts and the time belong together
            return {
                "frames": self._frames.frames,
                "late": self._frames.late,
                "received": pictures.received,
                "dropped": pictures.missed + self._dimmer.pipeline.replaced & COUNTER_MASK,
                "bad_frames": pictures.bad_frames,
                "wrong_size": pictures.wrong_size,
                "skipped_bytes": pictures.skipped_bytes,
                "restores": self._health.restores,
                "bus_errors": self._panel.bus.errors,
                "uptime_ms": self._panel.log.uptime_ms(),
            }

    def info(self, link: str) -> dict[str, Any]:
        """`link` is the name of the port that asks."""
        panel, board = self._panel, self._panel.board
        rate = board.baud // 10 if link == "uart" else board.mcu.console_bytes_per_s
        pipeline = self._dimmer.pipelines[self._dimmer.bank]
        gains, dead, out = pipeline.column(GAIN), [], []
        for channel, wire in enumerate(board.wiring):
            if pipeline.dead[channel]:
                out.append(channel)
            lights = (
                gains[channel]
                and panel.online[wire >> 4]
                and panel.strings.live(wire >> 4) >> (wire & 15) & 1
            )
            if self._interlock.started and not lights:
                dead.append(channel)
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
        return {"state": self._interlock.state, "brightness": round(self._dimmer.brightness.wanted, 4)}

    def temperature_c(self) -> float | None:
        tenths_c = self._heat.tenths_c if self._heat else None
        return None if tenths_c is None else tenths_c / 10

    def _reason(self) -> str | None:
        """Why the panel is dark, where the state alone does not say."""
        if self._panel.lit and self._panel.strings.supply_is_lost():
            return "The LED supply is off, or the panel is unplugged."
        if self._panel.lit and not self._dimmer.brightness.dimming:
            return "The duty on bl_pwm asks for no light."
        return self._interlock.reason()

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
            supplies=self._supplies.report() if self._interlock.started else [],
            faults=[dict(zip(_EVENT_KEYS, event)) for event in list(self._panel.log.events)],  # noqa: B905
        )
