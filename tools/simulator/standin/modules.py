"""Puts the stand-ins where `import` finds them."""

import builtins
import io
import os
import sys

from . import console, machine, rp2, tasks, time
from .heap import heap
from .mcu import Mcu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

real_sys: "Any" = sys


class _Overlay:
    """A real module with some names replaced."""

    def __init__(self, real: object, **replacements: object) -> None:
        self._real = real
        for name, value in replacements.items():
            setattr(self, name, value)

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._real, name)


class _Implementation(_Overlay):
    @property
    def version(self) -> tuple[int, int, int, str]:
        return Mcu.current.version

    @property
    def _machine(self) -> str:
        return Mcu.current.machine


class _Sys(_Overlay):
    @property
    def platform(self) -> str:
        return "rp2" if Mcu.current.is_rp2 else "esp32"


def print_exception(error: BaseException, file: "Any" = None) -> None:
    with heap:
        text = io.StringIO()
        real_sys.print_exception(error, text)
        (file or console.stdio).write(text.getvalue())


def _schedule(callback: "Any", argument: object) -> None:
    with heap:
        if not Mcu.current.cpu.schedule(callback, argument):
            raise RuntimeError("schedule queue full")


def install() -> None:
    """Call once, before importing the firmware. Modules imported earlier keep the real ones."""
    if real_sys.modules.get("machine") is machine:
        return
    stdio = console.stdio
    real_sys.path.append(".frozen")  # For asyncio
    real_sys.modules.update(
        machine=machine,
        rp2=rp2,
        _asyncio=tasks,
        time=time,
        select=_Overlay(None, poll=console.Poll, POLLIN=console.POLLIN, POLLOUT=console.POLLOUT),
        os=_Overlay(os, dupterm=console.dupterm, dupterm_notify=console.dupterm_notify),
        micropython=_Overlay(
            __import__("micropython"), kbd_intr=console.kbd_intr, schedule=_schedule, stack_use=lambda: 0
        ),
        sys=_Sys(
            sys,
            stdin=stdio,
            stdout=stdio,
            print_exception=print_exception,
            implementation=_Implementation(sys.implementation),
        ),
    )


def take_over_builtins() -> None:
    """From now on print() and input() use the simulated console."""
    if real_sys.modules.get("machine") is machine:
        builtins.print, builtins.input = console.print_, console.input_  # type: ignore[assignment]
