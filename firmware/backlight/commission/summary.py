"""Puts the status into words, for bl.status() and for the host tool."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Sequence

    from ..dimming.dimmer import Dimmer
    from ..lifecycle import PowerSequencer
    from ..panel import Panel

    Reply = dict[str, Any]
    Section = tuple[str, list[str]]  # A label and its lines

FAULTS_SHOWN = 8


def describe(
    info: "Reply",
    status: "Reply",
    before: "Reply | None" = None,
    most_faults: int = FAULTS_SHOWN,
    details: "Sequence[Section]" = (),
) -> list[str]:
    """The lines for the native protocol's replies: with rates since the status `before`, or else totals."""
    stats = status["stats"]
    frames, received = f"{stats['frames']} run", f"{stats['received']} received"
    if before:
        frames, received = (_rate(counter, stats, before["stats"]) for counter in ("frames", "received"))
    link = f"{received}, {stats['dropped']} dropped, {stats['bad_frames']} bad"
    load = f"about {status['current_ma']:.0f} mA"
    load += _if_known(", {:.1f} W", status["power_w"]) + _if_known("; {:.1f} C", status["temperature_c"])
    faults = [_fault(fault) for fault in status["faults"][-most_faults:]]
    if earlier := len(status["faults"]) - len(faults):
        faults.insert(0, f"{earlier} earlier; `backlightctl report` lists them")
    sections = [
        ("State", [f"{status['state']}, brightness {100 * status['brightness']:.0f}%", status["reason"]]),
        ("Frames", [f"{frames}, {stats['late']} late"]),
        ("Link", [link, _if_known("wrong size: {}", status["wrong_size"])]),
        ("Bus", [f"{stats['bus_errors']} errors, {stats['restores']} chips restored"]),
        ("Load", [load]),
    ]
    sections.extend(details)
    sections.append(("Supplies", [_supply(supply) for supply in status["supplies"]] or ["none"]))
    sections.append(("Faults", faults or ["none"]))
    lines = ["{name}: {chips} x {part}, {columns} x {rows} zones".format(**info)]
    for label, entries in sections:
        lines += [f"{'' if index else label:<10}{entry}" for index, entry in enumerate(entries) if entry]
    return lines


def show(sequencer: "PowerSequencer", panel: "Panel", dimmer: "Dimmer", report: "Reply") -> None:
    """Prints the status, with the details that the native protocol does not carry."""
    from ..dimming.brightness import NO_DIMMING  # The host cannot import it.

    board, plan, brightness = panel.board, panel.plan, dimmer.brightness
    if sequencer.state == "stopped":
        return print(f"{board.name}: off. It is stopped; bl.on() starts it.")
    timing = f"{plan.phi_hz:.1f} frames/s, PWM {plan.pwm_hz:.1f} Hz, {plan.full} counts"
    details = [("Timing", ["direct PWM" if board.sync == "pwm" else timing])]
    if offline := [chip.number for chip in panel.chips if panel.powered and not panel.online[chip.number]]:
        details.append(("Offline", [f"chips {offline}"]))
    if board.bl_pwm is not None:
        details.append(("bl_pwm", [f"asks for {100 * brightness.dimming / NO_DIMMING:.1f}%"]))
    if board.ntc is not None or board.temperature:
        details.append(("Heat", [f"derated to {100 * brightness.derating >> 10}%"]))
    info = {name: getattr(board, name) for name in ("name", "chips", "columns", "rows")}
    for line in describe(dict(info, part=board.part.name), report, details=details):
        print(line)


def _if_known(template: str, value: object) -> str:
    return "" if value is None else template.format(value)


def _rate(counter: str, now: dict[str, int], before: dict[str, int]) -> str:
    """By the board's clock. A restart sets both the count and the time back."""
    count, ms = now[counter] - before[counter], now["uptime_ms"] - before["uptime_ms"]
    return f"{1000 * count / ms:.0f} a second" if ms > 0 and count >= 0 else "? a second"


def _supply(supply: "Reply") -> str:
    owner = _if_known("chip {}", supply["chip"]) or "chain"
    volts = _if_known(", {:.2f} V", supply["volts"])
    return f"{owner} FBO{supply['supply']}: {supply['state']}, DAC {supply['dac']}{volts}"


def _fault(fault: "Reply") -> str:
    where = "".join(f", {key} {fault[key]}" for key in ("chip", "string", "zone") if fault[key] is not None)
    repeats = f" (x{fault['count']})" if fault["count"] > 1 else ""
    detail = f"; {fault['detail']}" if fault["detail"] else ""
    return f"{fault['time_ms'] / 1000:.1f} s {fault['kind']}{where}: {fault['action']}{repeats}{detail}"
