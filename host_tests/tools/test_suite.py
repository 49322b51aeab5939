"""The tests themselves: none imports another, and none is skipped unseen."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[1]


def test_nothing_imports_a_test_file():
    texts = {path: path.read_text() for path in TESTS.rglob("*.py")}
    assert Path(__file__) in texts
    assert [path.name for path in texts if re.search(r"(?m)^\s*(from|import) test_", texts[path])] == []


@pytest.mark.parametrize("ci, code", [("true", 1), ("", 0)])
def test_the_last_line_tells_of_skips_and_in_ci_they_fail(tmp_path, ci, code):
    shutil.copy(TESTS / "conftest.py", tmp_path)
    (tmp_path / "test_it.py").write_text(
        "import pytest\nfrom emulator.rig import NO_UF2\n"
        "def test_one(): pytest.skip(NO_UF2)\ndef test_two(): pytest.skip()"
    )
    command = [sys.executable, "-m", "pytest", "--numprocesses=1"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | {"CI": ci}, capture_output=True, text=True)
    assert done.returncode == code
    last = done.stdout.splitlines()[-1]
    assert last.startswith(
        "2 tests were skipped, among them all that run the Thumb, PIO and SPI-register code"
    )
    assert last.endswith("`make test-all` runs everything.")
