"""Random board files, and a record of what each release made of them.

To record again after changing sample(), with the release checked out in OLD:

    PYTHONPATH=OLD/firmware python board_samples.py RELEASE > RELEASE/board_samples.txt
"""

import importlib
import random
import sys
import zlib

SEEDS = range(1000)
PLANNERS = {"c8ec1d3": "backlight.chips.planner", "e6e09cf": "backlight.config.budget"}
PINS = {
    "rp2": dict(sda=4, scl=5, miso=16, csb=17, sck=18, mosi=19, phi=8, gsc=10, en=14, fltb=15),
    "esp32": dict(sda=21, scl=22, miso=19, csb=21, sck=18, mosi=23, phi=25, gsc=26, en=27, fltb=32),
    "esp32s3": dict(sda=8, scl=9, miso=13, csb=10, sck=12, mosi=11, phi=5, gsc=6, en=7, fltb=15),
    "esp32c3": dict(sda=4, scl=5, miso=4, csb=5, sck=6, mosi=2, phi=0, gsc=1, en=3, fltb=10),
}
SPARE_PINS = {
    "rp2": dict(pwm=12, supply_en=23, phi_sense=25, ntc=29, uart_rx=1, uart_tx=0),  # Some are on no header.
    "esp32": dict(pwm=13, supply_en=14, phi_sense=35, ntc=34, uart_rx=16, uart_tx=17),
    "esp32s3": dict(pwm=16, supply_en=17, phi_sense=18, ntc=4, uart_rx=1, uart_tx=2),
    "esp32c3": dict(pwm=7, supply_en=7, phi_sense=8, ntc=2, uart_rx=8, uart_tx=9),
}
# Each of these is given now and then, whether or not it has an effect.
CHOICES = dict(
    bus_hz=(400_000, 1_000_000),
    baud=(9600, 921_600),
    video_lines=(525, 1125, 2250),
    phi_edge=("rising", "falling"),
    sync_detect=(False, True),
    oscillator_mhz=(16, 23),
    pwm_input=("gate", "gate", "bank"),
    gate_hz=(20, 200, 5000),
    phase=("spread", "scan", "none"),
    scan_offset=(0, 0.7),
    scan_duty=(0.01, 1),
    intensity=(0.004, 0.5),
    chained=([1], (1,), ()),
    dividers=({1: (13_700, 931, 1.2)}, {2: [20_000, 1000, 1.25]}),
    string_v=(12, 37.5),
    ntc_ohm=(4700, 1e5),
    ntc_beta=(3435.5,),
    ntc_series_ohm=(4700,),
    derate_c=(0, 70),
    cutoff_c=(75, 145),
    strength=(0, 0.8),
    floor=(0.02, 1),
    spread=(0.25,),
    rise_ms=(0, 12.5),
    fall_ms=(120,),
    scene_cut=(0, 1),
    limit_ma=(0.1, 500, None),
    boost=(1, 4),
    make_up=(0, 1),
    dither=(True,),
    brightness=(0, 0.5),
    start_level=(65535,),
    protocol=("native", "adalight", "tpm2"),
    idle=("hold", "fade", "dark"),
    idle_ms=(100,),
    idle_level=(2000,),
    gamma=(1, 2.4),
    watchdog_ms=(500, 8000, None),
    assume=({"spi_mode": 0}, {"i2c_broadcast": None}, {"gsc_per_period": 512}, {"istr_offset": 0}),
)
PART_CHOICES = {
    "MSL3085": dict(i2c_timeout=(False,), foldback=(True,), registers=({"SETTLE": 3},)),
    "MSL2162": dict(short_delay_us=(1, 1024), gsc_edge=("falling",)),
    "MSL2164": dict(pwm_mode=("center", "inverse"), foldback=(True,)),
    "MSL2166": dict(pwm_mode=("reverse",), short_delay_us=(100,), gate=(0.5,), limit_w=(20,)),
    "MSL3162": dict(i2c_timeout=(False,), chip_derating=((60, 4),)),
}


def sample(release, seed, frame_hz=None):
    """The options of a board, which may be invalid. A frame_hz replaces the rates that were drawn."""
    draw = random.Random(seed).random  # Python promises the same numbers only from this call.

    def pick(values):
        return values[int(draw() * len(values))]

    port, part = pick(("rp2", "rp2", "rp2", *PINS)), pick(list(PART_CHOICES))
    strings = (0, 2, 4, 6, 9, 11, 12, 14) if part == "MSL3085" else range(16)
    other_bus = ("miso", "csb", "sck", "mosi") if part in ("MSL3085", "MSL3162") else ("sda", "scl")
    options = {name: pin for name, pin in PINS[port].items() if name not in other_bus}
    for names in (["supply_en"], ["phi_sense"], ["ntc"], ["uart_rx", "uart_tx"]):
        if draw() < 0.2:
            options |= {name: SPARE_PINS[port][name] for name in names}
    for name, values in (CHOICES | PART_CHOICES[part]).items():
        if draw() < 0.15:
            options[name] = pick(values)
    options["sync"] = pick(("mcu", "mcu", "mcu", "video", "internal", "pwm"))
    if (options["sync"] == "pwm" or "pwm_input" in options) and draw() < 0.7:
        options["pwm"] = SPARE_PINS[port]["pwm"]

    chips, colours = pick(range(1, 17 if part == "MSL3162" else 9)), pick((1, 1, 3))
    room = chips * (len(strings) // colours)
    columns = pick(range(1, min(room, 20) + 1))
    rows = pick((room // columns, pick(range(1, room // columns + 1))))
    options |= dict(port=port, part=part, chips=chips, columns=columns, rows=rows, rgb=colours == 3)
    pairs = iter(
        sorted(((chip, string) for chip in range(chips) for string in strings), key=lambda _: draw())
    )
    table = [
        [next(pairs) if colours == 1 else [next(pairs) for _ in "rgb"] for _ in range(columns)]
        for _ in range(rows)
    ]
    options["zone_map"] = pick(("rows", "serpentine", table))
    if draw() < 0.3:
        options["supply_map"] = pick(([pick((0, 1, 2)) for _ in strings], [[2] * len(strings)] * chips))

    currents = [pick((5, 9.5, 12)) for _ in range(pick((colours, columns * rows * colours)))]
    if part == "MSL3162":
        options |= dict(iled_kohm=pick((20.5, 34.8, 82)), current_ma=pick((12, currents)))
    else:
        options |= dict(sense_ohm=pick((5, 4.999, 12.4)), current_ma=pick((0.5, 20, 40)))
    options["led_max_ma"] = pick((100, 350.0))
    options["frame_hz"] = frame_hz or pick((40, 50, 60, 120, 144, 240))
    if not frame_hz and draw() < 0.4:
        options["pwm_hz"] = options["frame_hz"] * pick((1, 2, 8, 31))
    if release != "c8ec1d3":
        if port == "rp2" and draw() < 0.5:
            options["data_port"] = True
        if isinstance(options["zone_map"], str) and draw() < 0.5:
            options["strings_per_chip"] = pick((len(strings) - 1, [len(strings)] * chips))
    return options


def digest(board):
    """Stands for what reaches the LEDs: the wiring, the currents, the supplies, the pins and the PWM rate."""
    strings = [
        (wire, round(board.current_of(level), 3), board.supply_of(wire >> 4, wire & 15))
        for level, wire in enumerate(board.wiring)
    ]
    facts = (strings, round(board.full_scale_ma, 3), sorted(board.pins.items()), board.pwm_hz)
    return f"{zlib.crc32(repr(facts).encode()):08x}"


def record(release):
    """Prints a line for each accepted sample. Every third is taken at the highest frame_hz that it allows."""
    from backlight.config import Board

    planner = importlib.import_module(PLANNERS[release])
    print(f"# seed, frame_hz (0: as drawn) and digest of each sample that {release} accepts")
    for seed in SEEDS:
        try:
            frame_hz = 0 if seed % 3 else planner.highest_frame_hz(Board(sample(release, seed)))
            print(seed, frame_hz, digest(Board(sample(release, seed, frame_hz))))
        except ValueError:
            pass


if __name__ == "__main__":
    record(sys.argv[1])
