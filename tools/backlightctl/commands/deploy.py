"""`backlightctl deploy`."""

import sys
from functools import partial

import backlight
import click
from backlight.config import Board

from backlightctl import boards
from backlightctl.commands import connection
from backlightctl.design import heap
from backlightctl.errors import UserError
from backlightctl.install import copier, files, targets
from backlightctl.link.remote import Remote, RemoteError
from backlightctl.link.status_text import printable

_IDENTITY = (
    "(getattr(sys.implementation, '_machine', None) or __import__('os').uname().machine, "
    "sys.implementation.version[:3], getattr(sys.implementation, '_mpy', 0))"
)

_report = partial(print, flush=True)


@click.command()
@click.argument("board_name", metavar="BOARD")
@connection.port_option
def command(board_name: str, port: str | None) -> None:
    """Install the firmware and a board file on a connected board.

    \b
    examples:
      backlightctl deploy pico_msl3085
      backlightctl deploy my_board.py --port /dev/ttyACM0

    The board needs MicroPython on it. Saved settings stay. If a deploy is interrupted, the LEDs stay
    dark until you run it again. On an image from `make firmware`, only the board file is installed.
    """
    text = boards.read(board_name)
    board = boards.parse(text)
    boards.warn(board)
    with Remote(port) as remote:
        try:
            remote.exec("import sys")
            machine, version, mpy = remote.eval(_IDENTITY)
            architecture = targets.check_connected(board.port, machine, version, mpy)
            installed = remote.firmware_version()
            built = _has_built_image(remote)
            if board.port == "rp2" and not built:  # An ESP32's heap grows, so its size cannot be asked.
                _check_heap(board, _heap_kb(remote))
            contents = files.board_files(text) if built else files.device_files(text, architecture)
        except BaseException:
            remote.resume()  # Nothing has changed, so it goes on as it was.
            raise
        _report(f"Installing {board.name} on {remote.port} ({machine})")
        _report(_versions(installed, built))
        try:
            copier.copy(remote, contents, _report)
        except (UserError, OSError, KeyboardInterrupt):
            print("The deploy did not finish. The LEDs stay dark until you run it again.", file=sys.stderr)
            raise
        _report(_try_start(remote))
        remote.restart()
    _report("Restarted")


def _versions(installed: str | None, built: bool) -> str:
    if built:
        return f"The built-in firmware {installed} stays"
    if installed:
        return f"Firmware {backlight.__version__} replaces {printable(installed)}"
    return f"Firmware {backlight.__version__} is new to this board"


def _has_built_image(remote: Remote) -> bool:
    """Frozen modules hide copied ones. So such a board takes only a board file, for its own firmware."""
    frozen = remote.exec("help('modules')")
    if "backlight/" not in frozen:
        return False
    if (
        "built_image" not in frozen
        or remote.eval("__import__('built_image').DIGEST") != files.source_digest()
    ):
        raise UserError(
            "The board has another version of the firmware built in, which a deploy cannot replace. Flash "
            "a new image from `make firmware`, or flash stock MicroPython and deploy again. Either keeps "
            "the saved settings."
        )
    return True


def _heap_kb(remote: Remote) -> float:
    remote.exec("import gc")
    return float(remote.eval("gc.mem_free() + gc.mem_alloc()") / 1000)


def _check_heap(board: Board, heap_kb: float) -> None:
    """An upgrade must not replace firmware that runs with one that cannot start."""
    needs = heap.needs(board)
    has = f"This board has {heap_kb:.0f} kB of heap, and {board.name} needs about"
    fix = "Use a build with more room: see Memory in docs/performance.md."
    if heap_kb < needs.to_start:
        raise UserError(f"{has} {needs.to_start:.0f} kB to start. Nothing was changed. {fix}")
    if heap_kb < needs.to_commission:
        warning = f"{has} {needs.to_commission:.0f} kB for selftest(), configure() and save(). {fix}"
        print("Warning:", warning, file=sys.stderr)


def _try_start(remote: Remote) -> str:
    """Start once while the console is still ours, so that the user sees why a start fails."""
    try:
        output = remote.exec("import backlight, os; bl = backlight.start()")
    except RemoteError as error:
        return f"Installed, but it does not start: {error}"
    location = remote.eval("backlight.__file__")
    if remote.eval("'backlight' in os.listdir('/')"):
        return f"Installed, but the board imports {location} instead. Remove that copy."
    if remote.eval("bl is None"):
        return f"Installed, but it does not start:\n{output.strip()}"
    return f"{output}The chips answer and the firmware starts"
