"""What the backlight says about itself, to a person and to a host."""

from . import __version__
from .chips import supplies
from .chips.drivers import ASLEEP
from .dimming.kernels import SMOOTHED
from .link.native import VERSION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .runtime import Runtime

_EVENT = ("time_ms", "chip", "string", "zone", "kind", "action", "count", "detail")
_SHOWN_EVENTS = 5


def info(runtime: "Runtime") -> "dict[str, Any]":
    board = runtime.board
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


def stats(runtime: "Runtime") -> "dict[str, int]":
    counters = dict(runtime.stats.__dict__)
    counters["bus_errors"] = runtime.drivers.bus.errors
    counters["uptime_ms"] = runtime.log.uptime.ms()
    return counters


def state(runtime: "Runtime") -> str:
    if runtime.failure:
        return "failed"
    if not runtime.wanted:
        return "off"
    if not runtime.powered:
        return "too hot" if runtime.thermal and runtime.thermal.too_hot else "failed"
    if runtime.drivers.holds & ASLEEP:
        return "asleep"
    return "on" if runtime.sync.locked else "no sync"


def status(runtime: "Runtime") -> "dict[str, Any]":
    board = runtime.board
    current_ma = runtime.pipelines[runtime.bank].current_ma() * board.gate if runtime.sync.locked else 0
    tenths_c = runtime.thermal.tenths_c if runtime.thermal else None
    return {
        "state": state(runtime),
        "brightness": runtime.master.brightness,
        "levels": list(runtime.pipelines[runtime.bank].column(SMOOTHED)),
        "current_ma": round(current_ma, 1),
        "power_w": board.string_v and round(current_ma * board.string_v / 1000, 2),
        "temperature_c": None if tenths_c is None else tenths_c / 10,
        "supplies": supplies.read(runtime.drivers, runtime),
        "faults": [dict(zip(_EVENT, event)) for event in list(runtime.log.events)],  # noqa: B905
        "stats": stats(runtime),
    }


def show(runtime: "Runtime") -> None:
    board, drivers, now = runtime.board, runtime.drivers, status(runtime)
    plan, counters = drivers.plan, now["stats"]
    print(f"{board.name}: {now['state']}. {runtime.failure}".strip())
    offline = [chip.number for chip in drivers.chips if runtime.powered and not drivers.online[chip.number]]
    chips = f"{board.chips} x {board.part.name}, {board.columns} x {board.rows} zones"
    print("  chips     " + chips + (f"; OFFLINE: {offline}" if offline else ""))
    if board.sync == "pwm":
        print("  timing    direct PWM")
    else:
        print(f"  timing    {plan.phi_hz:.1f} frames/s, PWM {plan.pwm_hz:.1f} Hz, {plan.full} counts")
    power = "" if now["power_w"] is None else f", {now['power_w']} W"
    print(f"  light     brightness {now['brightness']:.2f}, about {now['current_ma']:.0f} mA{power}")
    if runtime.thermal:
        print(f"  heat      {now['temperature_c']} C, derated to {100 * runtime.master.derating >> 10}%")
    for supply in now["supplies"] if runtime.powered else ():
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
