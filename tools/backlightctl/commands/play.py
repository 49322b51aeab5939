"""Stream a picture, a video or the screen to a board, or to the simulator.

examples:
  backlightctl play photo.jpg --simulate pico_msl2166 -o preview.png
  backlightctl play film.mp4 --port /dev/ttyACM0
  backlightctl play screen --port /dev/ttyACM0
  backlightctl play film.mp4 --simulate pico_msl2166 --compensate for_the_lcd.mp4 -o preview.mp4
"""

import argparse
import math
import signal
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from backlightctl import ports
from backlightctl.errors import UserError
from backlightctl.picture import options, preview, sources
from backlightctl.picture.links import Link, SerialLink, SimulatedLink
from backlightctl.picture.player import Player, Shown
from backlightctl.picture.progress import Progress
from backlightctl.picture.writers import Writer

SETTLE_S = 1.0  # How long the simulator shows a still picture


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", metavar="INPUT", help="a picture, a video, screen, or screen:N for monitor N"
    )
    target = parser.add_mutually_exclusive_group(required=True)
    target.add_argument("--port", help="the board's serial port")
    target.add_argument("--simulate", metavar="BOARD", help="run this board's firmware on simulated chips")
    parser.add_argument("--baud", type=int, default=115200, help="of a hardware UART (default: 115200)")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="write a .png, .gif or .mp4 preview"
    )
    parser.add_argument(
        "--compensate",
        type=Path,
        metavar="FILE",
        help="dim further, and write the pixels that the LCD must show",
    )
    parser.add_argument("--seconds", type=options.number(0.01, 1e7), help="stop after this long")
    options.add_arguments(parser, "midtone, or optimal with --compensate")


def run(args: argparse.Namespace) -> None:
    _refuse_overwriting(args)
    source = sources.open_source(args.input)
    seconds = args.seconds or (SETTLE_S if args.simulate and not source.rate else math.inf)
    compensating = args.compensate is not None
    progress = Progress(min(seconds, source.duration or math.inf))
    with ExitStack() as stack:
        stack.callback(progress.clear)
        handler = signal.signal(signal.SIGTERM, signal.default_int_handler)  # `kill` ends it as Ctrl-C does.
        stack.callback(signal.signal, signal.SIGTERM, handler)
        previews, compensated = (
            stack.enter_context(Writer(path, source.rate)) if path else None
            for path in (args.output, args.compensate)
        )
        link = (
            SerialLink(args.port, args.baud, progress.say)
            if args.simulate is None
            else SimulatedLink(args.simulate)
        )
        stack.enter_context(closing(link))
        display, method = options.configure(args, link.shape, "optimal" if compensating else "midtone")
        if source.rate * link.frame_s > 1:
            progress.say(_slow_link_advice(link, source.rate))
        # Compensated pixels match these very levels, so the board must not filter them again.
        player = Player(source, method, link, filtered=compensating, aspect=args.aspect)

        def on_frame(shown: Shown) -> None:
            light = link.light(shown.end)
            if previews:
                sheet = preview.render(display, shown.picture, light, shown.levels if compensating else None)
                previews.add(sheet, shown.start, shown.end)
            if compensated:
                compensated.add(display.compensate(shown.picture, shown.levels), shown.start, shown.end)
            progress.count(shown.start, float(light.mean()), player.dropped)

        with suppress(KeyboardInterrupt):  # The usual way to end; the files are still finished.
            player.play(seconds, on_frame)
    print(f"{link.name}: {progress.summary(player.dropped)}")
    if isinstance(link, SerialLink) and not link.connected:
        raise UserError(f"The board on {args.port} did not come back. Check the cable.")


def _refuse_overwriting(args: argparse.Namespace) -> None:
    paths = [Path(name) for name in (args.input, args.output, args.compensate) if name]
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
