"""What the prompt prints: the status, which the host tool prints too, and the help."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Sequence

    from ..dimming.dimmer import Dimmer
    from ..interlock import Interlock
    from ..panel import Panel

    Reply = dict[str, Any]
    Section = tuple[str, list[str]]  # A label and its lines

FAULTS_SHOWN = 8
HELP = """\
Bring-up   probe()                   find the chips, and print lines for the board file
           selftest()                check each wire and string at a low current
           bl.map_zones()            light each string, and ask where it is
           bl.pattern(name, level)   walk, rows, columns, checker, ramp or window
           bl.sniff()                print the raw frames of a TV's SoC
           bl.save()                 keep map, gains, brightness, tuning and addresses
Light      bl.fill(level)  bl.set_levels(levels)  bl.brightness = 0.5  bl.fade(0.2, ms)
           bl.on()  bl.off()  bl.sleep()  bl.wake()  bl.serve()  bl.set_zone(column, row, level)
Settings   bl.tune(spread=0.25)  bl.configure(current_ma=30)  bl.set_gains(gains)
State      bl.status()  bl.faults()  bl.clear_faults()  bl.stats()  bl.supplies()
           bl.state  bl.temperature_c  bl.levels()
Registers  bl.dump(chip)  bl.diff()  bl.read("ISTR")  bl.write("SETTLE", 3)"""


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


def show(interlock: "Interlock", panel: "Panel", dimmer: "Dimmer", report: "Reply") -> None:
    """Prints the status, with the details that the native protocol does not carry."""
    from ..dimming.brightness import NO_DIMMING  # The host cannot import it.

    board, plan, brightness = panel.board, panel.plan, dimmer.brightness
    if not interlock.started:
        return print(f"{board.name}: off. It is stopped; bl.on() starts it.")
    timing = f"{plan.phi_hz:.1f} frames/s, PWM {plan.pwm_hz:.1f} Hz, {plan.full} counts"
    details = [("Timing", ["direct PWM" if board.sync == "pwm" else timing])]
    if offline := [chip.number for chip in panel.chips if panel.powered and not panel.online[chip.number]]:
        details.append(("Offline", [f"chips {offline}"]))
    if board.bl_pwm is not None:
        details.append(("bl_pwm", [f"asks for {100 * brightness.dimming / NO_DIMMING:.1f}%"]))
    if board.has_sensor():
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


def explain_assignment(owner: type, name: str, value: object) -> str:
    """`bl.name = value` would do nothing. This names the call that does what was meant."""
    from ..config.options import OPTIONS, TUNE
    from ..config.values import refuse_unknown

    calls = [call for call in owner.__dict__ if call[0] != "_" and callable(getattr(owner, call))]
    fix = "It can only be read."
    if name in ("levels", "gains"):
        fix = f"Use bl.set_{name}(...)."
    elif name in calls:
        fix = f"It is a call: bl.{name}(...)."
    elif name in OPTIONS and OPTIONS[name][2]:
        fix = f"Use bl.{'tune' if OPTIONS[name][2] == TUNE else 'configure'}({name}={value!r})."
    elif name in OPTIONS:
        fix = "Change it in the board file, and deploy that again."
    elif not hasattr(owner, name):
        try:
            refuse_unknown((name,), ["brightness", "levels"] + calls + list(OPTIONS), "known")
        except ValueError as error:
            fix = str(error)
    return f"bl.{name} cannot be set. {fix}"
