"""`backlightctl play`."""

import math
import re
import signal
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from backlightctl.commands import connection, options, picture_options
from backlightctl.dimming.display import Levels
from backlightctl.errors import UserError, missing_library
from backlightctl.link import ports
from backlightctl.play import preview
from backlightctl.play.blur_finder import BlurFinder
from backlightctl.play.links import Link, SerialLink, SimulatedLink
from backlightctl.play.player import Player, Shown
from backlightctl.play.progress import Progress
from backlightctl.play.viewer import Viewer
from backlightctl.play.writers import Writer
from backlightctl.sources import pipe
from backlightctl.sources.frames import Source
from backlightctl.sources.inputs import open_source

if TYPE_CHECKING:
    from backlightctl.play.window import Window

SETTLE_S = 1.0  # How long the simulator shows a still picture
BLUR_TEST = "blur-test"
MOST_DELAY_MS = 250


@dataclass(frozen=True)
class PlayOptions(picture_options.PictureOptions):
    port: str | None
    simulate: str | None
    baud: int
    wait: bool
    output: Path | None
    compensate: Path | None
    seconds: float | None
    live: bool
    show: bool
    monitor: int | None
    delay_ms: float | None


@click.command(
    params=picture_options.parameters("midtone, or optimal with --show or --compensate"),
    epilog=picture_options.INPUT_HELP,
)
@connection.port_option
@options.simulate_option
@connection.baud_option
@click.option("--wait", is_flag=True, help="Wait for a board that is not there yet.")
@click.option("-o", "--output", type=Path, metavar="FILE", help="Write a .png, .gif or .mp4 preview.")
@click.option(
    "--compensate",
    type=Path,
    metavar="FILE",
    help="Dim further, and write the pixels that the LCD must show.",
)
@click.option("--seconds", type=options.Number(0.01, 1e7), help="Stop after this long.")
@click.option("--live", is_flag=True, help="Show a pipe's newest frame at once, whatever its time stamp.")
@click.option("--show", is_flag=True, help="Dim further, and show the matching pixels full screen; no sound.")
@click.option(
    "--monitor",
    type=click.IntRange(min=1),
    metavar="N",
    show_default="1, the primary",
    help="The panel, for --show.",
)
@click.option(
    "--delay-ms",
    type=options.Number(-MOST_DELAY_MS, MOST_DELAY_MS),
    show_default="0",
    help="Send the light this long after the pixels of --show, or before them if negative.",
)
def command(**given: Any) -> None:
    """Stream a picture, a video or the screen to a board, or to the simulator.

    \b
    examples:
      backlightctl play film.mp4 --show                           (the light, and its pixels on the LCD)
      backlightctl play film.mp4 --show --simulate pico_msl2166   (the same with no hardware)
      backlightctl play blur-test                                 (find the panel's --blur by eye)
      backlightctl play screen --wait                             (the light alone, for the desktop)
      backlightctl play - --live                                  (a capture program's video, from a pipe)
      backlightctl play photo.jpg --simulate pico_msl2166 -o preview.png
      backlightctl play film.mp4 --simulate pico_msl2166 --compensate for_the_lcd.mp4
    """
    testing_blur = given["input"] == BLUR_TEST and not Path(BLUR_TEST).exists()
    given["show"] |= testing_blur
    args = PlayOptions(**given)
    _refuse_conflicts(args)
    _refuse_overwriting(args)
    source = Source()
    if not testing_blur:
        source = open_source(args.input, args.peak_nits, args.gamma, args.live)
    settles = args.simulate and not (source.rate or args.show)
    seconds = args.seconds or (SETTLE_S if settles else math.inf)
    compensating = args.show or args.compensate is not None
    progress = Progress(min(seconds, source.duration or math.inf))
    with ExitStack() as stack:
        stack.callback(progress.clear)
        interrupts = _watch_for_interrupts(stack)
        previews, compensated = (
            stack.enter_context(Writer(path, source.rate)) if path else None
            for path in (args.output, args.compensate)
        )
        window = stack.enter_context(closing(_window(args.monitor or 1))) if args.show else None
        link = stack.enter_context(closing(_connect(args, progress)))
        if source.rate * link.frame_s > 1:
            progress.say(_slow_link_advice(link, source.rate))
        if compensating:
            configure = partial(args.configure, link.shape, "optimal", lambda: link.response.most_power)
        else:
            configure = partial(args.configure, link.shape, "midtone")
        display, method = configure()

        def record(shown: Shown, light: Levels) -> None:
            expected = link.response.light(shown.levels) if compensating else None
            if previews:
                sheet = preview.render(display, shown.picture, light, expected, shown.pixel_aspect)
                previews.add(sheet, shown.start, shown.end)
            if compensated and expected is not None:
                pixels = display.compensate(shown.picture, expected)
                compensated.add(pixels, shown.start, shown.end, shown.pixel_aspect)
            progress.count(shown.start, shown.end, float(light.mean()), player.dropped, shown.again)
            if interrupts:  # Python drops an exception that is raised in a finaliser or a library's callback.
                raise KeyboardInterrupt

        player: Player | Viewer
        with suppress(KeyboardInterrupt):  # The usual way to end; the files are still finished.
            if window:
                delay_s = (args.delay_ms or 0) / 1000
                if testing_blur:
                    player = BlurFinder(link, window, display, delay_s)
                else:
                    player = Viewer(
                        source, lambda: configure()[1], link, window, display, args.aspect, delay_s
                    )
                progress.say(player.help)
                player.play(seconds, record)
            else:
                # Compensated pixels match these very levels, so the board must not filter them again.
                player = Player(source, method, link, filtered=compensating, aspect=args.aspect)
                player.play(seconds, lambda shown: record(shown, link.light(shown.end)))
    if isinstance(player, BlurFinder):
        print(f"--blur {player.blur:g}")
    else:
        print(f"{link.name}: {progress.summary(player.dropped)}")
    if isinstance(link, SerialLink) and not link.connected:
        raise UserError(f"The board on {link.port} did not come back. Check the cable.")


def _watch_for_interrupts(stack: ExitStack) -> list[int]:
    """`kill` then ends it as Ctrl-C does. Either one raises KeyboardInterrupt, and is added to the list."""
    interrupts: list[int] = []

    def interrupt(number: int, _frame: object) -> None:
        interrupts.append(number)
        raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) != signal.SIG_IGN:  # A shell's background job ignores Ctrl-C.
            stack.callback(signal.signal, number, signal.signal(number, interrupt))
    return interrupts


def _window(monitor: int) -> "Window":
    try:  # Only here, so that a machine without OpenGL's libraries can still play.
        from backlightctl.play.window import Window
    except ImportError as error:
        raise missing_library("play --show", error) from None
    return Window(monitor)


def _connect(args: PlayOptions, progress: Progress) -> Link:
    if args.simulate is None:
        return SerialLink(args.port, args.baud, progress.say, args.wait)
    return SimulatedLink(args.simulate)


def _refuse_conflicts(args: PlayOptions) -> None:
    options.refuse_port_with_simulate(args.port, args.simulate)
    if args.show and re.fullmatch(r"screen(:\d*)?", args.input):
        raise UserError(
            "--show cannot take the screen as its input: the window would capture itself. Leave out --show, "
            "or play a file."
        )
    for flag, value in ("--monitor", args.monitor), ("--delay-ms", args.delay_ms):
        if value is not None and not args.show:
            raise UserError(f"{flag} is for the window. Add --show.")


def _refuse_overwriting(args: PlayOptions) -> None:
    source = pipe.STDIN if args.input == "-" else args.input
    paths = [Path(name) for name in (source, args.output, args.compensate) if name]
    for index, path in enumerate(paths):
        for other in paths[:index]:
            if path.resolve() == other.resolve() or (
                path.exists() and other.exists() and path.samefile(other)
            ):
                raise UserError(
                    f"{path} is named twice, and would be overwritten. Give each output its own name."
                )


def _slow_link_advice(link: Link, rate: float) -> str:
    advice = (
        f"{link.name}'s link carries {1 / link.frame_s:.0f} frames a second and the input has {rate:.0f}, so "
        "some are dropped."
    )
    if baud := ports.baud_for(rate * link.frame_bytes):
        return (
            f"{advice} To show them all, it needs a hardware UART at {baud} baud: set uart_rx, uart_tx "
            "and baud in the board file, and pass --baud. On a Pico's USB, first try a lower frame_hz."
        )
    return advice
