"""Puts a board's status into words that are safe to print on a terminal."""

from typing import Any

from backlight.commission import summary


def describe(
    info: dict[str, Any],
    status: dict[str, Any],
    before: dict[str, Any] | None = None,
    most_faults: int = summary.FAULTS_SHOWN,
) -> list[str]:
    """Return the report's lines: with rates since `before`, by the board's clock, or else with totals."""
    return [printable(line) for line in summary.describe(info, status, before, most_faults)]


def printable(text: str) -> str:
    """Keep a board's text from sending commands to the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def why_dark(status: dict[str, Any]) -> str:
    """Return the cause and the fix if no picture could light the panel, and otherwise nothing."""
    if status["state"] == "off":
        return "it is switched off. Run `backlightctl on`."
    if status["state"] != "on":
        reason = printable(status["reason"] or "").rstrip(".")
        advice = "`backlightctl status` lists its faults."
        if status["state"] == "standby":
            advice = "It lights when the main board raises BL_ON."
        return f'its state is "{status["state"]}"{reason and f" ({reason})"}. {advice}'
    return "" if status["brightness"] else "its brightness is 0. Run `backlightctl brightness 100%`."
