"""Watch a board live: zones, frame rate, power, supplies and faults.

examples:
  backlightctl monitor
  backlightctl monitor --port /dev/ttyUSB0
  backlightctl monitor > report.txt     (not a terminal: one report, then it ends)
"""

import argparse
import sys
import time
from typing import Any

from backlightctl import zones_view
from backlightctl.client import Client

REFRESH_S = 0.5
FAULTS_SHOWN = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", help="the board's serial port (default: the only one)")
    parser.add_argument("--baud", type=int, default=115200, help="of a hardware UART (default: 115200)")


def run(args: argparse.Namespace) -> None:
    with Client(args.port, args.baud) as board:
        info, before = board.info(), board.status()
        if not sys.stdout.isatty():
            time.sleep(REFRESH_S)
            print(*describe(info, board.status(), before), sep="\n")
            return
        print(zones_view.CLEAR, end="")
        try:
            while True:
                time.sleep(REFRESH_S)
                status = board.status()
                zones_view.draw(
                    describe(info, status, before), status["levels"], info["columns"], info["colours"]
                )
                before = status
        except KeyboardInterrupt:
            print()


def describe(info: dict[str, Any], status: dict[str, Any], before: dict[str, Any]) -> list[str]:
    """Return the report's lines. Rates are over the time from `before` to `status`, by the board's clock."""
    stats = status["stats"]
    load = [f"{status['current_ma']:.0f} mA"]
    if status["power_w"] is not None:
        load.append(f"{status['power_w']:.1f} W")
    heat = "" if status["temperature_c"] is None else f"; {status['temperature_c']:.1f} C"
    faults = [_fault(fault) for fault in status["faults"][-FAULTS_SHOWN:]]
    if earlier := len(status["faults"]) - len(faults):
        faults.insert(0, f"{earlier} earlier; bl.faults() lists them")
    sections = {
        "State": [f"{status['state']}, brightness {status['brightness']:.0%}"],
        "Frames": [f"{_rate('frames', stats, before['stats'])} a second, {stats['late']} late"],
        "Link": [
            f"{_rate('received', stats, before['stats'])} a second, "
            f"{stats['dropped']} dropped, {stats['bad_frames']} bad"
        ],
        "Bus": [f"{stats['bus_errors']} errors, {stats['restores']} chips restored"],
        "Load": [f"about {', '.join(load)}{heat}"],
        "Supplies": [_supply(supply) for supply in status["supplies"]] or ["none"],
        "Faults": faults or ["none"],
    }
    lines = [f"{info['name']}: {info['chips']} x {info['part']}, {info['columns']} x {info['rows']} zones"]
    for label, entries in sections.items():
        lines += [f"{'' if index else label:<10}{entry}" for index, entry in enumerate(entries)]
    return ["".join(letter if letter.isprintable() else "?" for letter in line) for line in lines]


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
