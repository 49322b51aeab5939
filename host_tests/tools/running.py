"""Runs `backlightctl simulate`, and commands against the board that it offers."""

import contextlib
import os
import signal
import subprocess
import sys

import pytest
from backlightctl import cli
from backlightctl.link.remote import Remote

TOOL = [sys.executable, "-m", "backlightctl"]
IN_A_TERMINAL = os.environ | {"TERM": "xterm"}  # An environment for a command on a pseudo-terminal


@contextlib.contextmanager
def simulate(*words, stderr=None):
    """Gives the port, and a function that waits until the light is as wanted."""
    with subprocess.Popen(
        [*TOOL, "simulate", *words], stdout=subprocess.PIPE, stderr=stderr, text=True
    ) as process:

        def await_light(levels):
            for line in process.stdout:
                if [int(level) for level in line.split(",")] == pytest.approx(levels, abs=150):
                    return
            pytest.fail("simulate ended")

        try:
            yield process.stdout.readline().split()[-1], await_light
        finally:
            process.send_signal(signal.SIGINT)
            process.communicate()
    assert process.returncode == 0


@contextlib.contextmanager
def simulate_and_listen(*words):
    """As simulate(), and also gives its stderr."""
    ours, theirs = os.pipe()
    with open(ours) as notes, open(theirs, "w") as stderr, simulate(*words, stderr=stderr) as running:
        yield *running, notes


def ask(port, expression, statement="pass"):
    """The value of an expression at the board's prompt, once the light has settled."""
    with Remote(port) as remote:
        remote.exec(f"{statement}; rig.run(300)")
        value = remote.eval(expression)
        remote.resume()
    return value


def calibrate(port, board, readings, path, *words):
    path.write_text("".join(f"{zone},{value:.2f}\n" for zone, value in enumerate(readings)))
    return cli.main(["calibrate", str(path), "--board", board, "--port", port, *words])


def settings(port, action, path):
    return cli.main(["settings", action, str(path), "--port", port])


def said(capsys, port, *words):
    assert cli.main([*words, "--port", port]) == 0
    return capsys.readouterr().out
