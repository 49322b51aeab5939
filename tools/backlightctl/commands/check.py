"""`backlightctl check`: all that can be told from a board file."""

from collections.abc import Iterator

import click
from backlight.board.rp2 import Rp2
from backlight.config import EMPTY, Board
from backlight.config.assumptions import ASSUMPTIONS
from msl.assumptions import ASSUMED

from backlightctl import boards
from backlightctl.design import advice, budget, heap
from backlightctl.link import native, ports

VIDEO_HZ = 60
CONSOLE_RING_BYTES = 259  # Of a classic ESP32, which drops what does not fit


@click.command()
@click.argument("name", metavar="BOARD")
def command(name: str) -> None:
    """Validate a board file, and print its wiring, timing plan, bus budget, serial link and assumptions.

    No board is needed. The exit code is 1 if the file is refused. Warnings leave it 0.

    \b
    examples:
      backlightctl check pico_msl3085
      backlightctl check my_board.py
    """
    board = boards.load(name)
    zones = f"{board.columns} x {board.rows}{' RGB' if board.colours == 3 else ''} zones"
    print(f"{board.name} is valid: {board.port}, {board.chips} x {board.part.name}, {zones}")
    sections = {
        "Wiring": _wiring,
        "Also taken from the MCU": _taken,
        "Zones, as chip.string": _zones,
        "Timing": _timing,
        "Bus": _bus,
        "Memory and build": _memory,
        "Serial link": _link,
        "Assumed, as the briefs do not say; `assume` in the board file overrides each": _assumptions,
    }
    for heading, lines in sections.items():
        print(f"\n{heading}", *lines(board), sep="\n  ")
    if advice.warnings(board):
        print(flush=True)  # Last, where they are seen
        boards.warn(board)


def _wiring(board: Board) -> Iterator[str]:
    for option, pin in sorted(board.pins.items(), key=lambda entry: entry[1]):
        chips = [str(chip) for chip, select in enumerate(board.selects) if select == pin]
        served = f", for chips {chips[0]} to {chips[-1]}" if 0 < len(chips) < board.chips else ""
        yield f"{board.mcu.pin_name(pin):<8}{option.upper()}{served}"
    currents, full_scales = [], []
    for channel, wire in enumerate(board.wiring):
        if wire != EMPTY:
            full_scales.append(board.full_scale_of(wire >> 4, wire & 15))
            currents.append(board.current_of(channel) * full_scales[-1] / board.full_scale_ma)
    yield f"Current {_span(currents, '.4g')} mA a string, of {_span(full_scales, '.1f')} mA at full scale"
    if len(set(full_scales)) > 1:
        for full_scale, current in sorted(set(zip(full_scales, currents, strict=True)), reverse=True):
            ohm, count = board.part.resistor[1] / full_scale, full_scales.count(full_scale)
            yield f"  {ohm:g} Ohm: {current:.4g} mA of {full_scale:.1f} mA, on {count} of the strings"


def _taken(board: Board) -> Iterator[str]:
    yield "The watchdog"
    if board.port != "rp2":
        tick, frames = board.mcu.timer_ids
        when = " for commissioning, or if no PHI interrupts come" if board.sync in ("mcu", "video") else ""
        yield f"Timer({tick}), and Timer({frames}){when}"
        return
    for clock in board.driven_clocks:
        others = [f"GP{pin}" for pin in board.mcu.counter_pins(board.pins[clock]) if pin != board.pins[clock]]
        yield f"The PWM counter of {clock.upper()}: make no PWM on {', '.join(others)}"
    if board.bl_pwm is not None:
        yield f"State machine {Rp2.duty_machine} of PIO 0"
    if board.in_cs is not None:
        yield f"State machine {Rp2.zones_machine} of PIO 0, and a DMA channel"


def _span(values: list[float], form: str) -> str:
    low, high = format(min(values), form), format(max(values), form)
    return low if low == high else f"{low} to {high}"


def _zones(board: Board) -> Iterator[str]:
    strings = ["-" if wire == EMPTY else f"{wire >> 4}.{wire & 15}" for wire in board.wiring]
    zones = ["/".join(strings[at : at + board.colours]) for at in range(0, len(strings), board.colours)]
    width = max(map(len, zones))
    for at in range(0, len(zones), board.columns):
        yield " ".join(zone.ljust(width) for zone in zones[at : at + board.columns]).rstrip()


def _timing(board: Board) -> Iterator[str]:
    plan = board.plan
    yield f"CPU     {board.mcu.cpu_hz // 1_000_000} MHz"
    if board.sync == "pwm":
        yield f"PWM     {board.pwm_hz} Hz on the PWM pin, which all strings follow. PHI and GSC are unused."
        return
    source = {"video": "the video", "internal": "a chip's oscillator"}.get(board.sync, "the MCU")
    yield f"PHI     {plan.phi_hz:.2f} Hz from {source}, x {plan.phi_mul}"
    yield f"GSC     {plan.gsc_hz:.0f} Hz, x {plan.gsc_mul} / {plan.gsc_div}"
    yield f"PWM     {plan.pwm_hz:.2f} Hz, {plan.full} counts a period"
    if board.pwm_input == "gate" and board.pwm is not None:
        yield f"Gate    {board.gate_hz} Hz on the PWM pin"
    if board.sync == "video":
        lines = round(plan.gsc_hz / plan.phi_hz)
        yield f"This is for video of {lines} lines. The board measures the real clocks, and plans again."


def _bus(board: Board) -> Iterator[str]:
    reads = f", reads at {board.read_hz / 1e6:.3g} MHz" if board.read_hz != board.write_hz else ""
    yield f"{board.part.bus.upper()} at {board.write_hz / 1e6:.3g} MHz{reads}"
    wire_us, frame_us = budget.of_board(board).wire_us(), 1e6 / board.frame_hz
    yield (
        f"When every chip changes, a frame is on the wire for {wire_us:.0f} us of its {frame_us:.0f} us "
        f"({wire_us / frame_us:.1%})."
    )
    yield (
        f"frame_hz is {board.frame_hz}. With estimated CPU time and read-back, "
        f"the budget allows {budget.of_board(board).highest_frame_hz()} Hz."
    )


def _memory(board: Board) -> Iterator[str]:
    built_kb, stock_kb, _, peak_kb = heap.needs(board)
    yield f"On stock MicroPython it uses about {stock_kb:.0f} kB of heap, and {peak_kb:.0f} kB in selftest()."
    if board.port != "rp2":
        yield f"That is a Pico's figure. A classic ESP32 without PSRAM has about {heap.ESP32_KB} kB."
        return
    yield f"On the built image it uses about {built_kb:.0f} kB. A Pico has {heap.PICO_KB} kB, a Pico 2 more."
    if budget.of_board(board).built_image:
        yield f"It needs the built image, `make firmware`, to reach frame_hz = {board.frame_hz}."
    elif peak_kb > heap.PICO_KB:
        yield "On a Pico it needs the built image, `make firmware`, to have room for commissioning."
    else:
        yield "It does not need the built image."


def _link(board: Board) -> Iterator[str]:
    rgb_bytes = 3 * board.columns * board.rows
    sizes = {
        "native": len(native.encode_levels([0] * len(board.wiring))),
        "adalight": 6 + rgb_bytes,
        "Awa": 9 + rgb_bytes,
        "tpm2": 5 + rgb_bytes,
    }
    usb_bytes_per_s = budget.of_board(board).usb_bytes_per_s
    uart_bytes_per_s = board.mcu.console_bytes_per_s if board.uart_rx is None else board.baud // 10
    bytes_per_s = uart_bytes_per_s or usb_bytes_per_s(data_port=False)
    serving = board.protocol or "any protocol"
    on_usb = not uart_bytes_per_s
    if not on_usb and bytes_per_s:
        kind = "The console" if board.uart_rx is None else "A hardware UART"
        yield f"{kind} at {ports.BITS_PER_BYTE * bytes_per_s} baud, serving {serving}"
    else:
        yield f"The USB console, serving {serving}. It has no baud rate, and holds a fast sender back."
        if bytes_per_s:
            yield "Its limit is the CPU time that the frames leave, so a lower frame_hz raises it."
    for protocol, size in sizes.items():
        rate = f", at most {bytes_per_s // size} frames a second" if bytes_per_s else ""
        yield f"{protocol:<9}{size:>4} bytes a frame{rate}"
    if not on_usb and bytes_per_s:
        yield from _link_advice(board, sizes[board.protocol or "native"], bytes_per_s)
    if board.data_port:
        most = (usb_bytes_per_s(data_port=True) or 0) // sizes["native"]
        yield f"The data port, a second USB serial port, takes at most {most} native frames a second."


def _link_advice(board: Board, size: int, bytes_per_s: int) -> Iterator[str]:
    wanted_hz = min(VIDEO_HZ, board.frame_hz)
    too_slow = size * wanted_hz > bytes_per_s * ports.LINK_SHARE
    baud = ports.baud_for(size * wanted_hz)
    if board.uart_rx is not None:
        if too_slow:
            yield f"Too slow for {wanted_hz} frames a second: set baud = {baud}."
        return
    yield (
        f"The console holds {CONSOLE_RING_BYTES} bytes ({1000 * CONSOLE_RING_BYTES // bytes_per_s} ms) "
        f"and drops the rest{', so a frame does not fit in it' if size > CONSOLE_RING_BYTES else ''}."
    )
    if too_slow or size > CONSOLE_RING_BYTES:
        yield (
            f"A hardware UART is needed for {wanted_hz} frames a second: "
            f"set uart_rx, uart_tx and baud = {baud}."
        )


def _assumptions(board: Board) -> Iterator[str]:
    for name in advice.assumptions_in_use(board):
        default, meaning = ASSUMED[name], ASSUMPTIONS[name][1]
        value = board.assumed[name]
        yield f"{name} = {value!r}{'' if value == default else ' (from the board file)'}: {meaning}"
