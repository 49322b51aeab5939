"""What bl.status() prints, and bl.supplies() returns."""

from .states import LIT, STARTING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .lifecycle import Lifecycle

BORROWED = True

_SHOWN_EVENTS = 5


def supplies(life: "Lifecycle") -> "list[dict[str, Any]]":
    """Reads every optimizer afresh."""
    supplies = life.running().supplies
    supplies.rewind()
    for _ in range(supplies.steps):
        with life:  # Chip by chip, so that frames go on in between
            supplies.step()
    return [
        {
            "chip": reading.chip,
            "supply": reading.supply,
            "dac": reading.dac,
            "volts": None if reading.centivolts is None else reading.centivolts / 100,
            "state": reading.state,
        }
        for reading in supplies.readings
    ]


def show(life: "Lifecycle") -> None:
    if not life.machinery:
        print(f"{life.board.name}: off. It is stopped; bl.on() starts it.")
        return
    board, drivers, events = life.board, life.machinery.drivers, list(life.log.events)
    plan = drivers.plan
    print(f"{board.name}: {life.describe()}. {life.failure}".strip())
    offline = [
        chip.number for chip in drivers.chips if life.state >= STARTING and not drivers.online[chip.number]
    ]
    chips = f"{board.chips} x {board.part.name}, {board.columns} x {board.rows} zones"
    print("  chips     " + chips + (f"; OFFLINE: {offline}" if offline else ""))
    if board.sync == "pwm":
        print("  timing    direct PWM")
    else:
        print(f"  timing    {plan.phi_hz:.1f} frames/s, PWM {plan.pwm_hz:.1f} Hz, {plan.full} counts")
    current_ma = life.shown_pipeline().current_tenths_ma() / 10 if life.state == LIT else 0
    power = f", {round(current_ma * board.string_v / 1000, 2)} W" if board.string_v else ""
    print(f"  light     brightness {life.master.brightness:.2f}, about {current_ma:.0f} mA{power}")
    if life.thermal:
        celsius = None if life.thermal.tenths_c is None else life.thermal.tenths_c / 10
        print(f"  heat      {celsius} C, derated to {100 * life.master.derating >> 10}%")
    supplies(life)
    for supply in life.supplies if life.state >= STARTING else ():
        where = "chained" if supply.chip is None else f"chip {supply.chip}"
        volts = "" if supply.centivolts is None else f", {supply.centivolts / 100:.1f} V"
        print(f"  supply {supply.supply}  {where}: {supply.state}, DAC {supply.dac}{volts}")
    frames = "{frames} run, {late} late, {received} received, {dropped} dropped, {bad_frames} bad"
    print("  frames    " + frames.format(**life.stats.__dict__))
    if life.sender_leds is not None:
        print(f"  size      {life.describe_wrong_size()}")
    print(f"  faults    {len(events) or 'none'}")
    for event in events[-_SHOWN_EVENTS:]:
        places = [(name, getattr(event, name)) for name in ("chip", "string", "zone")]
        where = "".join(f", {name} {number}" for name, number in places if number is not None)
        print(f"    {event.kind}{where}: {event.action} (x{event.count}) {event.detail}".rstrip())
