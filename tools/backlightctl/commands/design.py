"""`backlightctl design`."""

import math
from dataclasses import dataclass, field
from typing import Any

import click

from backlightctl.commands.options import Number
from backlightctl.design import circuit
from backlightctl.errors import UserError

SAME_VALUE = 1.0005  # A standard resistor this near counts as exact. `check` allows twice as much.
AMOUNT, COUNT = Number(0.01, 10_000), click.IntRange(1, 1000)


@dataclass
class Report:
    results: list[tuple[str, str]] = field(default_factory=list)
    board_lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Request:
    part: str
    current_ma: float
    leds: int
    vf: tuple[float, float]
    vfb: float
    chain: int
    series: str


@click.command(epilog=f"PART is one of {', '.join(circuit.PARTS)}.")
@click.argument("part", metavar="PART", type=click.Choice(circuit.PARTS, case_sensitive=False))
@click.option(
    "--current-ma", type=AMOUNT, required=True, metavar="MA", help="A string's current at full scale."
)
@click.option("--leds", type=COUNT, metavar="N", help="LEDs in a string.")
@click.option(
    "--vf", type=AMOUNT, nargs=2, metavar="MIN MAX", help="One LED's forward volts at that current."
)
@click.option("--vfb", type=AMOUNT, metavar="V", help="The feedback voltage of the LED supply.")
@click.option(
    "--chain", type=COUNT, default=1, show_default=True, metavar="N", help="Chips in the FBO chain."
)
@click.option(
    "--series",
    type=click.Choice(circuit.SERIES, case_sensitive=False),
    default="E96",
    show_default=True,
    help="Of the resistors.",
)
def command(**given: Any) -> None:
    """Work out the current-setting resistor, the LED supply's range and its divider.

    \b
    examples:
      backlightctl design MSL3085 --current-ma 100
      backlightctl design MSL2166 --current-ma 100 --leds 10 --vf 3.5 3.8 --vfb 2.5 --chain 8
      backlightctl design MSL3162 --current-ma 60 --leds 8 --vf 3.1 3.2 --vfb 1.25 --series E24
    """
    args = Request(**given)
    if (args.leds or args.vf or args.vfb or args.chain > 1) and not (args.leds and args.vf):
        raise UserError("The supply needs both --leds N and --vf MIN MAX. Add --vfb V for its divider.")
    part = circuit.PARTS[args.part]
    report = Report()
    current_ma = _current(report, part, args)
    if args.leds:
        min_v, max_v = _supply(report, part, args, current_ma)
        high_v = _divider(report, part, args, min_v, max_v) if args.vfb else max_v
        _shorts(report, part, args, max_v, high_v)
        if part.assumed:
            report.results.append(("Assumed", part.assumed))
    for label, text in report.results:
        print(f"{label:<13}{text}")
    print("\nFor the board file:", *report.board_lines, sep="\n  ")
    for warning in report.warnings:
        print(f"\nWarning: {warning}")


def _current(report: Report, part: circuit.Figures, args: Request) -> float:
    exact = circuit.current_resistor(part, args.current_ma)
    # More resistance is less current, so the full scale stays within a rating of --current-ma.
    ohm, nearest = circuit.neighbours(exact / SAME_VALUE, args.series)[1], circuit.nearest(exact, args.series)
    remark = "" if nearest == ohm else f" (the nearest, {_ohms(nearest)}, would pass {args.current_ma:g} mA)"
    current_ma = circuit.full_scale_ma(part, ohm)
    report.results.append((part.resistor, _choice(exact, ohm, args.series) + remark))
    report.results.append(("Full scale", f"{current_ma:.1f} mA; the LEDs must be rated for it"))
    highest_ma = part.limits.highest_ma(current_ma)
    report.board_lines += [
        f"{part.limits.resistor[0]} = {ohm / part.unit_ohm:g}",
        f"led_max_ma = {args.current_ma:g}  # Or your LEDs' rating, which may not be less",
        f"current_ma = {math.floor(highest_ma * 10) / 10:g}  # The highest; start lower",
    ]
    if max(current_ma, args.current_ma) > part.limits.max_ma:
        report.warnings.append(
            f"the {args.part} drives at most {part.limits.max_ma:g} mA a string. Lower the current."
        )
    if highest_ma < current_ma:
        max_ohm = circuit.current_resistor(part, part.limits.half_range_below_ma)
        least_ma = circuit.full_scale_ma(part, circuit.neighbours(max_ohm, args.series)[0])
        report.warnings.append(
            f"above {_ohms(max_ohm)} the current codes stop at 0x1F, so a string reaches only "
            f"{highest_ma:.1f} mA. If the LEDs are rated for it, design for {math.ceil(least_ma * 10) / 10} "
            "mA or more, and lower the board's current_ma."
        )
    return current_ma


def _supply(report: Report, part: circuit.Figures, args: Request, current_ma: float) -> tuple[float, float]:
    min_v, max_v = (args.leds * vf + part.headroom_v for vf in sorted(args.vf))
    report.results.append(("Supply", f"{min_v:.2f} to {max_v:.2f} V, with {part.headroom_v:g} V of headroom"))
    if max_v > part.max_supply_v:
        report.warnings.append(
            f"the {args.part}'s outputs stand {part.max_supply_v:g} V. Use fewer LEDs a string."
        )
    watts = circuit.dissipation_w(part, current_ma, max_v - min_v)
    if watts > part.max_dissipation_w:
        report.warnings.append(
            f"with all strings fully on, the chip may dissipate {watts:.2f} W, and its limit is "
            f"{part.max_dissipation_w:g} W. Lower the current, or use LEDs that match better."
        )
    if args.chain > 1 and not part.limits.chain_inputs:
        report.warnings.append(f"the {args.part} has no chain input. Give each chip supplies of its own.")
    elif args.chain > part.limits.max_chips:
        report.warnings.append(
            f"a bus holds at most {part.limits.max_chips} {args.part}. Use a shorter chain."
        )
    return min_v, max_v


def _divider(report: Report, part: circuit.Figures, args: Request, min_v: float, max_v: float) -> float:
    """Return the highest voltage that the standard resistors give."""
    if max_v - min_v < 0.01:
        raise UserError("--vf gives the supply no range. Give the LED's lowest and highest forward voltage.")
    if args.vfb >= max_v:
        raise UserError(f"--vfb is the voltage at the supply's feedback pin, so it is below {max_v:.2f} V.")
    fbo_ua = circuit.fbo_ua(part, args.chain)
    exact_top = (max_v - min_v) / fbo_ua * 1e6
    top = circuit.nearest(exact_top, args.series)
    # A supply that cannot reach max_v starves its longest string, so R_BOTTOM is rounded down.
    wanted = circuit.r_bottom(top, max_v, args.vfb)
    bottom, nearest = circuit.neighbours(wanted, args.series)[0], circuit.nearest(wanted, args.series)
    remark = ""
    if nearest != bottom:
        remark = (
            f" (the nearest, {_ohms(nearest)}, reaches only {circuit.supply_v(top, nearest, args.vfb):.2f} V)"
        )
    high_v = circuit.supply_v(top, bottom, args.vfb)
    report.results += [
        ("FBO current", f"{fbo_ua:.1f} uA" + (f" from a chain of {args.chain}" if args.chain > 1 else "")),
        ("R_TOP", _choice(exact_top, top, args.series)),
        ("R_BOTTOM", _choice(circuit.r_bottom(exact_top, max_v, args.vfb), bottom, args.series) + remark),
        ("They give", f"{high_v - top * fbo_ua / 1e6:.2f} to {high_v:.2f} V"),
    ]
    report.board_lines.append(f"dividers = {{1: ({top:.10g}, {bottom:.10g}, {args.vfb:g})}}")
    if args.vfb > part.limits.max_feedback_v:
        report.warnings.append(
            f"the {args.part} steers a feedback of at most {part.limits.max_feedback_v:g} V. "
            "Choose another supply."
        )
    if max_v <= part.max_supply_v < high_v:
        report.warnings.append(
            f"these resistors let the supply reach {high_v:.2f} V, above {part.max_supply_v:g} V. "
            "Make the exact values from two resistors each, or use fewer LEDs a string."
        )
    return high_v


def _shorts(report: Report, part: circuit.Figures, args: Request, max_v: float, high_v: float) -> None:
    """The supply starts at its highest, and the sink of the string with the lowest voltage takes the rest."""
    low_vf, high_vf = sorted(args.vf)
    sink_v = high_v - args.leds * low_vf
    if round(sink_v, 2) < part.short_v:
        return
    room_v = part.short_v - part.headroom_v - 0.01  # For the range of a string's voltage
    fixes = []
    if args.leds * (high_vf - low_vf) > room_v:
        most_leds = int(room_v / (high_vf - low_vf))
        fewer = f"at most {most_leds} LEDs a string, or " if most_leds else ""
        fixes.append(f"Use {fewer}LEDs whose --vf range is under {room_v / args.leds:.3g} V.")
    if high_v > max_v:
        fixes.append(f"Make R_BOTTOM from two resistors, so that the supply stops at {max_v:.2f} V.")
    report.warnings.append(
        f"a healthy string may leave {sink_v:.1f} V on its sink. From {part.short_v:g} V the {args.part} may "
        f"take it for shorted, and the firmware then turns it off. {' '.join(fixes)}"
    )


def _choice(exact: float, standard: float, series: str) -> str:
    return f"{_ohms(exact)}; in {series}, {_ohms(standard)}"


def _ohms(ohm: float) -> str:
    scale, prefix = (1e6, "M") if ohm >= 1e6 else (1e3, "k") if ohm >= 1e3 else (1, "")
    return f"{ohm / scale:.4g} {prefix}Ohm"
