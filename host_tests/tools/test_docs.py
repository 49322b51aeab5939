"""The manual covers what the firmware offers, and its links lead somewhere."""

import re
from pathlib import Path

import backlightctl  # noqa: F401  It makes the firmware importable.
import pytest
from backlight.checks.options import OPTIONS
from msl.assumptions import ASSUMED

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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
