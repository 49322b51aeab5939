"""`backlightctl check`, with figures worked out from the briefs and the protocols."""

import re

import pytest
from backlightctl import UserError, boards, cli


@pytest.fixture
def check(tmp_path, capsys):
    """Checks a shipped board, with some of its options changed."""

    def run(name, code=0, **changes):
        text = boards.read(name)
        for option, value in changes.items():
            text = re.sub(rf"(?m)^{option} =.*", "", text) + f"{option} = {value!r}\n"
        (tmp_path / "board.py").write_text(text)
        assert cli.main(["check", str(tmp_path / "board.py")]) == code
        output = capsys.readouterr()
        return output.out + output.err

    return run


def number(pattern, report):
    return float(re.search(pattern, report)[1])


@pytest.mark.parametrize("name", boards.shipped())
def test_a_shipped_board_is_valid_and_within_its_budget(check, name):
    report = check(name)
    assert report.startswith(f"{name} is valid")
    assert number(r"frame_hz is (\d+)", report) <= number(r"allows (\d+)", report)


def test_wiring(check):
    report = check("pico_msl3085")
    pins = dict(re.findall(r"GP(\d+) +(\w+)", report))
    assert pins == {"4": "SDA", "5": "SCL", "8": "PHI", "10": "GSC", "14": "EN", "15": "FLTB"}
    assert re.search(r"0\.0 +0\.2 +0\.4 +0\.6\n +0\.9 +0\.11 +0\.12 +0\.14\n", report)
    assert "20 mA a string, of 100.0 mA at full scale" in report  # 0.5 V / 5 Ohm
    assert "2.12/2.13/2.14" in check("esp32_msl3162_rgb")


def test_it_lists_what_a_program_must_leave_alone(check):
    assert "PHI: make no PWM on GP9, GP24, GP25" in check("pico_msl3085")  # All on slice 4
    assert "State machine 2 of PIO 0" in check("pico_monitor") and "a DMA channel" in check("pico_tv")
    assert "Timer(0)" in check("esp32_msl2164")


def test_the_timing_plan_adds_up(check):
    report = check("pico_msl2166")
    gsc_hz, multiplier, divider = map(int, re.search(r"GSC +(\d+) Hz, x (\d+) / (\d+)", report).groups())
    pwm_hz, counts = map(float, re.search(r"PWM +([\d.]+) Hz, (\d+) counts", report).groups())
    assert pwm_hz == pytest.approx(960, abs=0.1) and 4000 < counts < 4096 and gsc_hz <= 1_500_000
    assert gsc_hz * multiplier / divider / pwm_hz == pytest.approx(counts, abs=1)


def test_the_bus_budget(check):
    # 16 chips x (18 bytes x 9 bits, START and STOP), and 8 chips x (2 + 32) x 8 bits at 20 MHz
    assert number(r"wire for (\d+) us", check("pico_msl3162")) == pytest.approx(2624, abs=5)
    assert number(r"wire for (\d+) us", check("pico_msl2166")) == 109
    eight = check("pico_msl3085", chips=8, rows=16)
    assert number(r"wire for (\d+) us", eight) == pytest.approx(2320, abs=10)


def test_a_frame_rate_past_the_budget_is_refused_with_the_highest_that_fits(check):
    report = check("pico_msl3162", code=1, frame_hz=480)
    assert re.match(r"backlightctl: board.py, line \d+: frame_hz=480 is more than the bus can carry", report)
    highest = int(number(r"The highest.* is (\d+)", report))
    assert 120 <= highest < 1000 / 2.62  # The wire time of a frame is 2.62 ms.
    check("pico_msl3162", frame_hz=highest, pwm_hz=4 * highest)
    assert "frame_hz=480 is more" in check("pico_msl2166", code=1, cpu_mhz=48)


@pytest.mark.parametrize(
    ("name", "changes", "what", "reason"),
    [
        ("pico_msl3085", dict(baud=921_600), "baud", "uart_rx"),
        ("pico_msl3085", dict(sck=18), "sck", "I2C"),
        ("pico_msl2166", dict(sda=4), "sda", "SPI"),
        ("pico_msl2166", dict(csb=(17, 20)), "20 in csb", "no chip"),
        ("pico_msl3085", dict(pwm=9), "pwm", "pwm_input"),
        ("pico_msl3085", dict(white_point=(1, 0.5, 0.2)), "white_point", "rgb"),
        ("esp32_msl2164", dict(data_port=True), "data_port", "ESP32"),
        ("pico_msl3085", dict(scan_duty=0.5), "scan_duty", "scan"),
        ("pico_msl3085", dict(gate_hz=1000), "gate_hz", "gate"),
        ("pico_msl3085", dict(video_lines=1125), "video_lines", "mcu"),
        ("pico_msl3085", dict(sync="internal", phi=None), "gsc", "internal"),
        ("pico_msl3085", dict(idle_level=500), "idle_level", "fade"),
        ("pico_msl3085", dict(scene_cut=0.5), "scene_cut", "rise_ms"),
        ("pico_msl3085", dict(protocol="native", gamma=2.4), "gamma", "native"),
        ("pico_msl3085", dict(assume={"spi_mode": 0}), "assume['spi_mode']", "MSL3085"),
        ("pico_msl3085", dict(dividers={2: (13_700, 931, 2.5)}), "2 in dividers", "FBO2"),
    ],
)
def test_an_option_with_no_effect_gets_a_warning(check, name, changes, what, reason):
    (warning,) = re.findall("Warning: (.*)", check(name, **changes))
    assert warning.startswith(f"{what} has no effect") and reason in warning


def test_options_that_have_an_effect_get_no_warning(check):
    options = dict(
        uart_rx=1, uart_tx=0, baud=9600, ntc=26, ntc_beta=3435, cutoff_c=70, phase="scan", pwm_hz=120
    )
    options.update(scan_duty=0.5, idle="fade", idle_level=9, fall_ms=9, scene_cut=1, gamma=2)
    assert "Warning" not in check("pico_msl3085", **options)


def test_a_chip_that_a_table_leaves_out_gets_a_warning(check):
    report = check("pico_msl3085", chips=2, columns=2, rows=1, zone_map=[[(1, 0), None]])
    assert "Warning: chip 0 lights no zone" in report


@pytest.mark.parametrize(
    ("name", "frame_hz", "console_hz"), [("pico_msl2166", 480, 120), ("pico_msl3162", 120, 42)]
)
def test_each_usb_port_has_its_own_rate(check, name, frame_hz, console_hz):
    """The emulated Pico shows `console_hz` with no idle time left. play uses 90% of what it is told."""
    report = check(name)
    assert 0.7 * console_hz < number(r"native +\d+ bytes a frame, at most (\d+)", report) <= console_hz
    assert 0.9 * number(r"data port.* at most (\d+)", report) > frame_hz


def test_usb_and_a_small_panel_need_no_uart(check):
    assert "UART" not in check("pico_msl3162")
    report = check("esp32_msl2164")
    assert "115200 baud" in report and "259 bytes (22 ms)" in report and "UART" not in report
    rates = re.findall(r"(\w+) +(\d+) bytes a frame, at most (\d+)", report)
    assert rates == [
        ("native", "40", "288"),
        ("adalight", "54", "213"),
        ("Awa", "57", "202"),
        ("tpm2", "53", "217"),
    ]


def test_a_console_that_play_would_overfill_needs_a_uart(check):
    # 188 bytes at 60 Hz are 98% of 115200 baud, and play uses 90%.
    assert "A hardware UART is needed" in check("esp32_msl2164", chips=6, columns=15, rows=6)


def test_a_large_panel_on_a_classic_esp32_needs_a_uart(check):
    large = {"chips": 6, "columns": 16, "rows": 6, "protocol": "adalight"}  # 294 bytes a frame
    report = check("esp32_msl2164", **large)
    assert "a frame does not fit" in report
    assert re.search("A hardware UART is needed.*baud = 230400", report)
    wired = large | {"uart_rx": 16, "uart_tx": 17}
    assert re.search("Too slow.*baud = 230400", check("esp32_msl2164", **wired, baud=115_200))
    assert not re.search("needed|Too slow", check("esp32_msl2164", **wired, baud=230_400))


def test_only_the_assumptions_in_use_are_listed(check):
    i2c, spi = check("pico_msl3162"), check("pico_msl2166", assume={"spi_mode": 3})
    assert "gsc_per_period = 1024" in i2c and "spi_" not in i2c
    assert "spi_mode = 3 (from the board file)" in spi and "spi_dummy = 0:" in spi
    assert "gsc_per_period" not in spi and "i2c_" not in spi


def test_a_refused_board_gets_only_the_reason(check):
    report = check("pico_msl3085", code=1, gsc=9)
    assert re.fullmatch(r"backlightctl: .*gsc=GP9 shares PWM slice 4 with phi=GP8.*\n", report)


def test_chips_that_light_no_zone_get_a_warning(check):
    report = check("pico_msl2166", columns=12)
    assert re.search("Warning: chips 6 and 7 light no zone.*strings_per_chip = 12", report)
    report = check("pico_msl2166", columns=12, strings_per_chip=12)
    assert "Warning" not in report and re.search(r"0\.11\n +1\.0 .* 7\.11\n", report, re.DOTALL)


def test_an_empty_zone_is_shown(check):
    report = check("pico_msl3085", columns=2, zone_map=[[None, (0, 2)], [(0, 4), None]])
    assert re.search(r"\n +- +0\.2\n +0\.4 +-\n", report)


def test_each_sense_resistor_has_its_current(check):
    report = check("esp32_msl2164", rgb=True, columns=5, rows=1, sense_ohm=(2.5, 5, 5))
    assert "60 to 120 mA a string, of 100.0 to 200.0 mA" in report  # 0.5 V / R, at 60% of full scale
    assert "5 Ohm: 60 mA of 100.0 mA, on 10 of the strings" in report


@pytest.mark.parametrize("name", boards.shipped())
def test_a_shipped_board_has_no_warning(check, name):
    assert "Warning" not in check(name)


@pytest.mark.parametrize("option", ["sda", "scl", "sck", "mosi", "miso", "gsc", "ntc", "uart_rx", "uart_tx"])
def test_only_pins_on_a_picos_header_are_offered(option):
    text = boards.read("pico_msl3085" if option in ("sda", "scl") else "pico_msl2166")
    text += "sck = 26; mosi = 27; miso = 28; uart_rx = 21; uart_tx = 20; phi = 22\n"
    offered = set()
    for pin in range(30):
        try:
            boards.parse(f"{text}{option} = {pin}")
        except UserError as error:
            advice = re.split("Use|for example", str(error))[1:]
            offered |= set(map(int, re.findall(r"\d+", "".join(advice))))
    assert offered and not offered & {23, 24, 25, 29}


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ("", "does not need the built image"),
        ("cpu_mhz, frame_hz = 200, 960", "needs the built image, `make firmware`, to reach frame_hz = 960"),
        ("chips, rows, csb, frame_hz = 32, 32, (17, 20, 21, 22), 60", "to have room for commissioning"),
    ],
)
def test_it_says_how_much_heap_a_board_needs_and_when_it_needs_the_built_image(
    tmp_path, capsys, changes, verdict
):
    (tmp_path / "mine.py").write_text(boards.read("pico_msl2166") + changes + "\n")
    assert cli.main(["check", str(tmp_path / "mine.py")]) == 0
    printed = capsys.readouterr().out
    assert "kB of heap" in printed and verdict in printed
