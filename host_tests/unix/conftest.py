"""Makes each unittest case in this folder, run by the MicroPython unix port, a pytest item."""

import fcntl
import json
import os
import subprocess
import sys
import tempfile
from functools import cache, cached_property
from pathlib import Path

import pytest
from backlightctl.sim.unix_port import micropython_command

HERE = Path(__file__).parent
ROOT = HERE.parent.parent
LIBRARY = ROOT / "build" / "micropython-lib"
MARK = "\x1erunner "
TIMEOUT_S = None if "CAMPAIGN_SEQUENCES" in os.environ else 900


@cache
def search_path():
    LIBRARY.mkdir(parents=True, exist_ok=True)
    with open(LIBRARY.with_suffix(".lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # All of pytest's workers come here at once.
        if not any(LIBRARY.glob("unittest*")):
            pipkin = [sys.executable, "-m", "pipkin", "--dir", LIBRARY]
            subprocess.run([*pipkin, "install", "--no-mp-org", "micropython-unittest"], check=True)
    return os.pathsep.join(str(path) for path in (HERE, ROOT / "tools", ROOT / "firmware", LIBRARY))


def run_unix_port(module, arguments):
    """Returns the runner's reports, each with what was printed before it, and the output after the last."""
    with tempfile.TemporaryDirectory() as folder:
        process = subprocess.run(
            [*micropython_command(), HERE / "runner.py", module, *arguments],
            cwd=folder,
            env={**os.environ, "MICROPYPATH": search_path()},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=TIMEOUT_S,
        )
    printed, *pieces = process.stdout.decode(errors="replace").split("\n" + MARK)
    reports = []
    for piece in pieces:
        line, _, rest = piece.partition("\n")
        reports.append({**json.loads(line), "printed": printed})
        printed = rest
    return reports, f"{printed}\nMicroPython ended with code {process.returncode}."


class UnixFile(pytest.File):
    def collect(self):
        reports, rest = run_unix_port(self.path.stem, ["--list"])
        if not reports:
            raise self.CollectError(rest)
        for name in reports[0]["cases"]:
            yield UnixCase.from_parent(self, name=name)

    @cached_property
    def results(self):
        """One process runs all of this file's selected cases."""
        names = [item.name for item in self.session.items if item.parent is self]
        reports, rest = run_unix_port(self.path.stem, names)
        results = {}
        for report in reports:  # A case reports again if its tearDown fails too; the first failure stands.
            if results.get(report["name"], {}).get("outcome") != "failed":
                results[report["name"]] = report
        missing = {"outcome": "failed", "detail": f"The case did not finish.\n{rest}", "printed": ""}
        return {name: results.get(name, missing) for name in names}


class UnixCase(pytest.Item):
    def runtest(self):
        result = self.parent.results[self.name]
        print(result["printed"], end="")
        if result["outcome"] == "skipped":
            pytest.skip(result["detail"])
        if result["outcome"] == "failed":
            pytest.fail(result["detail"], pytrace=False)

    def reportinfo(self):
        return self.path, 0, self.name


def pytest_pycollect_makemodule(module_path, parent):
    return UnixFile.from_parent(parent, path=module_path)
