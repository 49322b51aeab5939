"""Puts a board's status into words."""

from typing import Any

FAULTS_SHOWN = 8


def describe(
    info: dict[str, Any],
    status: dict[str, Any],
    before: dict[str, Any] | None = None,
    most_faults: int = FAULTS_SHOWN,
) -> list[str]:
    """Return the report's lines: with rates since `before`, by the board's clock, or else with totals."""
    stats = status["stats"]
    frames, received = (
        f"{_rate(counter, stats, before['stats'])} a second" if before else f"{stats[counter]} {done}"
        for counter, done in (("frames", "run"), ("received", "received"))
    )
    link = [f"{received}, {stats['dropped']} dropped, {stats['bad_frames']} bad"]
    if status.get("wrong_size"):
        link.append(f"wrong size: {status['wrong_size']}")
    load = [f"{status['current_ma']:.0f} mA"]
    if status["power_w"] is not None:
        load.append(f"{status['power_w']:.1f} W")
    heat = "" if status["temperature_c"] is None else f"; {status['temperature_c']:.1f} C"
    faults = [_fault(fault) for fault in status["faults"][-most_faults:]]
    if earlier := len(status["faults"]) - len(faults):
        faults.insert(0, f"{earlier} earlier; `backlightctl report` lists them")
    state = [f"{status['state']}, brightness {status['brightness']:.0%}"]
    if reason := _reason(status):
        state.append(reason)
    sections = {
        "State": state,
        "Frames": [f"{frames}, {stats['late']} late"],
        "Link": link,
        "Bus": [f"{stats['bus_errors']} errors, {stats['restores']} chips restored"],
        "Load": [f"about {', '.join(load)}{heat}"],
        "Supplies": [_supply(supply) for supply in status["supplies"]] or ["none"],
        "Faults": faults or ["none"],
    }
    lines = [f"{info['name']}: {info['chips']} x {info['part']}, {info['columns']} x {info['rows']} zones"]
    for label, entries in sections.items():
        lines += [f"{'' if index else label:<10}{entry}" for index, entry in enumerate(entries)]
    return [printable(line) for line in lines]


def printable(text: str) -> str:
    """Keep a board's text from sending commands to the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def why_dark(status: dict[str, Any]) -> str:
    """Return the cause and the fix if no picture could light the panel, and otherwise nothing."""
    if status["state"] == "off":
        return "it is switched off. Run `backlightctl on`."
    if status["state"] != "on":
        reason = printable(_reason(status)).rstrip(".")
        advice = "`backlightctl status` lists its faults."
        if status["state"] == "standby":
            advice = "It lights when the main board raises BL_ON."
        return f'its state is "{status["state"]}"{reason and f" ({reason})"}. {advice}'
    return "" if status["brightness"] else "its brightness is 0. Run `backlightctl brightness 100%`."


def _reason(status: dict[str, Any]) -> str:
    """Why the panel is dark. Older firmware does not say."""
    return status.get("reason") or ("BL_ON is low" if status["state"] == "standby" else "")


def _rate(counter: str, now: dict[str, int], before: dict[str, int]) -> str:
    count, ms = now[counter] - before[counter], now["uptime_ms"] - before["uptime_ms"]
    return f"{1000 * count / ms:.0f}" if ms > 0 and count >= 0 else "?"  # A restart sets both back.


def _supply(supply: dict[str, Any]) -> str:
    owner = "chain" if supply["chip"] is None else f"chip {supply['chip']}"
    volts = "" if supply["volts"] is None else f", {supply['volts']:.2f} V"
    return f"{owner} FBO{supply['supply']}: {supply['state']}, DAC {supply['dac']}{volts}"


def _fault(fault: dict[str, Any]) -> str:
    where = "".join(f", {key} {fault[key]}" for key in ("chip", "string", "zone") if fault[key] is not None)
    repeats = f" (x{fault['count']})" if fault["count"] > 1 else ""
    detail = f"; {fault['detail']}" if fault["detail"] else ""
    return f"{fault['time_ms'] / 1000:.1f} s {fault['kind']}{where}: {fault['action']}{repeats}{detail}"
