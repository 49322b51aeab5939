"""CI installs all that the tests need, so there a skipped test is one that silently stopped running."""

import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # On small matrices, more threads only spin.


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    skipped = reporter.stats.get("skipped")
    if skipped and os.environ.get("CI") == "true":
        reporter.write_line(
            f"\nERROR: with CI=true no test may be skipped, and {len(skipped)} were.", red=True
        )
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
