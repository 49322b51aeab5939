"""What bl.status() prints."""

from ..dimming.brightness import NO_DIMMING
from ..lifecycle import STOPPED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..dimming.dimmer import Dimmer
    from ..lifecycle import PowerSequencer
    from ..panel import Panel

_PRINTED_EVENTS = 5


def show(sequencer: PowerSequencer, panel: Panel, dimmer: Dimmer, report: dict[str, Any]) -> None:
    board, plan = panel.board, panel.plan
    if sequencer.state == STOPPED:
        return print(f"{board.name}: off. It is stopped; bl.on() starts it.")
    print(f"{board.name}: {report['state']}. {report['reason'] or ''}".strip())
    offline = [chip.number for chip in panel.chips if panel.powered and not panel.online[chip.number]]
    chips = f"{board.chips} x {board.part.name}, {board.columns} x {board.rows} zones"
    print("  chips     " + chips + (f"; OFFLINE: {offline}" if offline else ""))
    timing = f"{plan.phi_hz:.1f} frames/s, PWM {plan.pwm_hz:.1f} Hz, {plan.full} counts"
    print("  timing    " + ("direct PWM" if board.sync == "pwm" else timing))
    power = ", {power_w} W" if board.string_v else ""
    print(("  light     brightness {brightness:.2f}, about {current_ma:.0f} mA" + power).format(**report))
    if board.bl_pwm is not None:
        print(f"  bl_pwm    asks for {100 * dimmer.brightness.dimming / NO_DIMMING:.1f}%")
    if board.ntc is not None or board.temperature:
        derating = dimmer.brightness.derating
        print(f"  heat      {report['temperature_c']} C, derated to {100 * derating >> 10}%")
    for supply in report["supplies"] if panel.powered else ():
        where = "chained" if supply["chip"] is None else "chip {chip}"
        volts = "" if supply["volts"] is None else ", {volts:.1f} V"
        print(("  supply {supply}  " + where + ": {state}, DAC {dac}" + volts).format(**supply))
    frames = "  frames    {frames} run, {late} late, {received} received, {dropped} dropped, {bad_frames} bad"
    print(frames.format(**report["stats"]))
    if report["wrong_size"]:
        print("  size      " + report["wrong_size"])
    print(f"  faults    {len(report['faults']) or 'none'}")
    for event in report["faults"][-_PRINTED_EVENTS:]:
        where = "".join(
            f", {key} {event[key]}" for key in ("chip", "string", "zone") if event[key] is not None
        )
        print(("    {kind}" + where + ": {action} (x{count}) {detail}").format(**event).rstrip())
