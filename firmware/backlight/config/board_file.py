"""Runs the text of a board file, and reports any error with the user's file name and the line number."""

import gc
import io
import sys

from ..board import BUILT_IN_BOARD, require

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, TypeVar

    T = TypeVar("T")

# Every board file is deployed as board.py, so the host adds this line to keep its own name for messages.
SOURCE_MARK = "\n# Source file: "
_FILE = "board.py"
_DARK_PINS = "dark_pins.txt"
_HUNG_MS = 15_000
_SPELLINGS = {"false": "False", "true": "True", "null": "None", "none": "None"}


def load_installed(validate: "Callable[[dict[str, Any]], Any]") -> "Any":
    """Reads board.py. main.py has turned Ctrl-C off, so a timer turns it on in case the file never ends."""
    import micropython
    from machine import Timer  # The host lacks both.

    try:
        with open(_FILE) as file:
            text = file.read()
    except OSError:
        text = BUILT_IN_BOARD
        if not text:
            raise ValueError("There is no board.py. Install one with `backlightctl deploy BOARD`.") from None
    timer = Timer(-1 if sys.platform == "rp2" else 1)
    timer.init(mode=Timer.ONE_SHOT, period=_HUNG_MS, callback=lambda _: micropython.kbd_intr(3))
    try:
        board = load(text, validate)
    finally:
        timer.deinit()
    require(board.mcu)
    _note_dark_pins(board.dark_pins())
    return board


def _note_dark_pins(text: str) -> None:
    """For boot.py, which must find EN even when board.py is broken or half copied."""
    try:
        with open(_DARK_PINS) as file:
            if file.read().split() == text.split():
                return
    except OSError:
        pass
    try:
        with open(_DARK_PINS, "w") as file:
            file.write(text)
    except OSError as error:
        raise OSError(
            f"{_DARK_PINS} cannot be written (error {error}). If the flash is full, remove some files."
        ) from None


def load(text: str, validate: "Callable[[dict[str, Any]], T]") -> "T":
    """Runs the text and validates the options it sets. Modules and names that start with _ are ignored."""
    text = text.lstrip("\ufeff")
    names: dict[str, Any] = {}
    try:
        exec(compile(text, _FILE, "exec"), names)
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:  # sys.exit() in the file would cause endless soft resets.
        raise ValueError(f"{_place(text, _line_of_error(error))}: {_explain(error)}") from None
    options = {
        name: value
        for name, value in names.items()
        if not name.startswith("_") and type(value) is not type(gc)
    }
    try:
        return validate(options)
    except ValueError as error:
        raise _for_option(text, str(error).replace(f"{options.get('name', 'board')}: ", "", 1)) from None


def _for_option(text: str, problem: str) -> ValueError:
    """Turns a problem that the checks found into an error that names the line of the option at fault."""
    line, value = _line_of_option(text, problem)
    if value.count(",") == 1 and value.replace(",", "").isdigit():
        problem += f" Python reads {value} as two numbers: write {value.replace(',', '.')}."
    return ValueError(f"{_place(text, line)}: {problem}")


def _place(text: str, line: int) -> str:
    file = text.rpartition(SOURCE_MARK)[2].partition("\n")[0] if SOURCE_MARK in text else _FILE
    return f"{file}, line {line}" if line else file


def _explain(error: BaseException) -> str:
    problem, fix = error.args[0] if isinstance(error, SyntaxError) else str(error), "Correct it"
    if isinstance(error, NameError) and "'" in problem:
        word = problem.split("'")[1]
        spelling = _SPELLINGS.get(word.lower())
        if word[:2] == "GP" and word.lstrip("GPIO").isdigit():
            spelling = word.lstrip("GPIO")  # A pin is its number.
        fix = f"Write {spelling}" if spelling else f'If it is text, write "{word}" in quotes'
    return f"the board file does not run: {type(error).__name__}: {problem}. {fix}."


def _line_of_error(error: "Any") -> int:
    """The innermost line of the board file in the traceback, or 0."""
    print_exception = getattr(sys, "print_exception", None)
    if print_exception:  # MicroPython shows a traceback only as text.
        printed = io.StringIO()
        print_exception(error, printed)
        frames = printed.getvalue().split(f'File "{_FILE}", line ')
        return int(frames[-1].split()[0].rstrip(",")) if len(frames) > 1 else 0
    # A SyntaxError has no frame in the file, and names the place itself.
    line = getattr(error, "lineno", 0) if getattr(error, "filename", None) == _FILE else 0
    trace = error.__traceback__
    while trace:
        if trace.tb_frame.f_code.co_filename == _FILE:
            line = trace.tb_lineno
        trace = trace.tb_next
    return line or 0


def _line_of_option(text: str, problem: str) -> "tuple[int, str]":
    """The line that sets the first option named in the problem's first sentence, and its value as typed."""
    settings = {}
    for index, line in enumerate(text.split("\n")):
        name, equals, value = line.partition("#")[0].partition("=")
        if equals:
            settings[name.strip()] = index + 1, value.strip()
    sentence = problem.partition(". ")[0]
    for mark in "=[:,.":
        sentence = sentence.replace(mark, " ")
    for word in sentence.split():
        if word in settings:
            return settings[word]
    return 0, ""
