"""What the backlight says about itself, to a person and to a host."""

from .dimming.kernels import SMOOTHED
from .link.native import VERSION
from .states import LIT, STARTING
from .version import __version__

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .lifecycle import Lifecycle

_EVENT = ("time_ms", "chip", "string", "zone", "kind", "action", "count", "detail")
_SHOWN_EVENTS = 5


def info(life: "Lifecycle") -> "dict[str, Any]":
    board = life.board
    reply = {"protocol": VERSION, "firmware": __version__, "part": board.part.name}
    for name in (
        "name",
        "port",
        "chips",
        "columns",
        "rows",
        "colours",
        "frame_hz",
        "idle_ms",
        "link_bytes_per_s",
    ):
        reply[name] = getattr(board, name)
    return reply


def status(life: "Lifecycle") -> "dict[str, Any]":
    board = life.board
    current_ma = life.shown_pipeline().current_tenths_ma() / 10 if life.state == LIT else 0
    tenths_c = life.thermal.tenths_c if life.thermal else None
    return {
        "state": life.describe(),
        "brightness": life.master.brightness,
        "levels": list(life.shown_pipeline().column(SMOOTHED)),
        "current_ma": round(current_ma, 1),
        "power_w": board.string_v and round(current_ma * board.string_v / 1000, 2),
        "temperature_c": None if tenths_c is None else tenths_c / 10,
        "supplies": [reading.as_dict() for reading in life.supplies],
        "faults": [dict(zip(_EVENT, event)) for event in list(life.log.events)],  # noqa: B905
        "stats": dict(life.stats.__dict__, uptime_ms=life.log.uptime.ms()),
    }


def show(life: "Lifecycle") -> None:
    if not life.machinery:
        print(f"{life.board.name}: off. It is stopped; bl.on() starts it.")
        return
    board, drivers, now = life.board, life.machinery.drivers, status(life)
    plan, counters = drivers.plan, now["stats"]
    print(f"{board.name}: {now['state']}. {life.failure}".strip())
    offline = [
        chip.number for chip in drivers.chips if life.state >= STARTING and not drivers.online[chip.number]
    ]
    chips = f"{board.chips} x {board.part.name}, {board.columns} x {board.rows} zones"
    print("  chips     " + chips + (f"; OFFLINE: {offline}" if offline else ""))
    if board.sync == "pwm":
        print("  timing    direct PWM")
    else:
        print(f"  timing    {plan.phi_hz:.1f} frames/s, PWM {plan.pwm_hz:.1f} Hz, {plan.full} counts")
    power = "" if now["power_w"] is None else f", {now['power_w']} W"
    print(f"  light     brightness {now['brightness']:.2f}, about {now['current_ma']:.0f} mA{power}")
    if life.thermal:
        print(f"  heat      {now['temperature_c']} C, derated to {100 * life.master.derating >> 10}%")
    for supply in now["supplies"] if life.state >= STARTING else ():
        where = "chained" if supply["chip"] is None else f"chip {supply['chip']}"
        volts = "" if supply["volts"] is None else f", {supply['volts']:.1f} V"
        print(f"  supply {supply['supply']}  {where}: {supply['state']}, DAC {supply['dac']}{volts}")
    frames = "{frames} run, {late} late, {received} received, {dropped} dropped, {bad_frames} bad"
    print("  frames    " + frames.format(**counters))
    print(f"  faults    {len(now['faults']) or 'none'}")
    for event in now["faults"][-_SHOWN_EVENTS:]:
        where = "".join(
            f", {name} {event[name]}" for name in ("chip", "string", "zone") if event[name] is not None
        )
        print(f"    {event['kind']}{where}: {event['action']} (x{event['count']}) {event['detail']}".rstrip())
