"""Keeps skipped tests in sight. CI installs all that the tests need, so there a skip is a failure."""

import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # On small matrices, more threads only spin.


def skips(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    is_worker = hasattr(config, "workerinput")
    return reporter.stats.get("skipped", []) if reporter and not is_worker else []


def pytest_sessionfinish(session):
    if skips(session.config) and os.environ.get("CI") == "true":
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_unconfigure(config):
    """Only this hook comes after pytest's own last line."""
    if skipped := skips(config):
        no_pico = any("PICO_UF2" in str(report.longrepr) for report in skipped)
        among = ", among them all that run the Thumb, PIO and SPI-register code" * no_pico
        in_ci = ", and with CI=true that is a failure" * (os.environ.get("CI") == "true")
        count = "1 test was" if len(skipped) == 1 else f"{len(skipped)} tests were"
        print(f"{count} skipped{among}{in_ci}. `make test-all` runs everything.")
