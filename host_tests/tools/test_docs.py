"""The manual covers what the firmware offers, its links lead somewhere, and the README's commands run."""

import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import backlightctl  # noqa: F401  It makes the firmware importable.
import pytest
from backlight.config.options import OPTIONS
from msl.assumptions import ASSUMED
from PIL import Image

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
README_COMMANDS = re.findall(r"`(backlightctl [^`]+)`", PAGES[0].read_text())
# A word of each command that simulates, and the light that it must give, in order.
SIMULATIONS = {
    "driver_alone.py": [[1, 0.5, 0.25, 0.125] + [0] * 12],
    "pico_monitor": [[1] * 8, [0.3] * 8, [0] * 8],
}


def page(name):
    return (ROOT / "docs" / name).read_text()


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(("name", "names"), [("board-file.md", OPTIONS), ("assumptions.md", ASSUMED)])
def test_every_name_is_explained(name, names):
    assert [each for each in names if f"`{each}`" not in page(name)] == []


def test_every_event_has_a_heading():
    source = "".join(path.read_text() for path in (ROOT / "firmware").rglob("*.py"))
    kinds = set(re.findall(r'log\.add\(\s*"([^"]+)"', source)) | {"open string", "shorted LED", "chip reset"}
    headings = "\n".join(re.findall(r"^#+ .*", page("troubleshooting.md"), re.MULTILINE))
    assert len(kinds) > 10
    assert [kind for kind in kinds if kind not in headings] == []


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_resolve(path):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", path.read_text()):
        target = path.parent / name if name else path
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def readme_command(tmp_path, word):
    """The README's command that has this word, and a folder to run it in that has only the manual."""
    (command,) = [command for command in README_COMMANDS if word in command]
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    return [sys.executable, "-m", *shlex.split(command)]


def test_each_of_the_readmes_commands_has_a_test():
    assert len(README_COMMANDS) == len(SIMULATIONS) + 1


@pytest.mark.timeout(120)
@pytest.mark.parametrize("word", SIMULATIONS)
def test_the_readmes_simulations_give_their_light_and_end_at_ctrl_c(tmp_path, word):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(readme_command(tmp_path, word), cwd=tmp_path, **pipes) as simulator:
        try:
            rows = (line.split(",") for line in simulator.stdout if re.fullmatch(r"[\d,]+\n", line))
            lights = ([int(level) / 65535 for level in row] for row in rows)
            for wanted in SIMULATIONS[word]:
                assert pytest.approx(wanted, abs=0.005) in lights
            simulator.send_signal(signal.SIGINT)
            assert simulator.wait() in (0, 130)
        finally:
            simulator.kill()


def test_the_readmes_play_writes_a_preview(tmp_path):
    subprocess.run(readme_command(tmp_path, " play "), cwd=tmp_path, check=True)
    darkest, brightest = Image.open(tmp_path / "preview.png").convert("L").getextrema()
    assert darkest < 64 and brightest > 192
