"""docs/bring-up.md, typed into the simulator's prompt."""

import ast
import re
import subprocess
from pathlib import Path

import pytest
from running import TOOL

pytestmark = pytest.mark.timeout(180)
GUIDE = (Path(__file__).parents[2] / "docs" / "bring-up.md").read_text()
SESSION = "".join(re.findall(r"```python\n(.*?)```", GUIDE, re.S))


def exchanges(session):
    """Each statement's lines: first the statement, then its output."""
    return [exchange.splitlines() for exchange in session.split(">>> ")[1:]]


def type_into(board, session):
    """Types what follows each prompt and each question, and returns what the screen then shows."""
    typed = "".join(re.findall(r"(?:>>>|\]\?|Type yes:) (.*\n)", session))
    command = [*TOOL, "repl", "--simulate", board]
    screen = subprocess.check_output(command, input=typed, text=True)
    assert "Traceback" not in screen and "simulator:" not in screen, screen
    return exchanges(screen)[:-1]


def test_each_statement_prints_what_the_guide_shows():
    shown = exchanges(SESSION)
    assert len(shown) > 10
    for wanted, printed in zip(shown, type_into("pico_msl3085", SESSION), strict=True):
        rest = iter(printed)
        assert [line for line in wanted if line in rest] == wanted, printed


def test_the_guide_ends_lit_within_its_current_limit():
    zones = ast.literal_eval(type_into("pico_msl3085", SESSION + ">>> rig.zones()\n")[-1][1])
    assert zones == pytest.approx([250 / (8 * 40)] * 8, abs=0.005)


@pytest.mark.parametrize(
    "damage, claim, outcome",
    [
        ("pass", r"(\d+) s if the first", "assume = {"),
        ("rig.inject.cut('miso')", r"(\d+) s if nothing answers", "Not found."),
    ],
)
def test_the_spi_search_takes_as_long_as_the_guide_says(damage, claim, outcome):
    question = "Is the LED supply off? Type yes: yes"
    session = f""">>> rig.inject.led_supply(False); {damage}
>>> began = rig.now_ms; probe(); print((rig.now_ms - began) / 1000)
{question}
"""
    printed = type_into("pico_msl2166", session)[-1]
    assert question in printed and outcome in "\n".join(printed)
    assert round(float(printed[-1])) == int(re.search(claim, GUIDE)[1])
