"""`backlightctl design`, against the worked values of the datasheet briefs."""

import random
import re

import pytest
from backlightctl.cli import main
from backlightctl.design import circuit


@pytest.fixture
def design(capsys):
    def run(line):
        assert main(["design", *line.split()]) == 0
        return capsys.readouterr().out

    return run


def test_100_ma_needs_5_ohm(design):
    report = design("MSL3085 --current-ma 100")
    assert "5 Ohm; in E96, 5.11 Ohm (the nearest, 4.99 Ohm, would pass 100 mA)" in report
    assert "sense_ohm = 5.11\n" in report
    assert "Warning" not in report


def test_ten_leds(design):
    report = design("msl2162 --current-ma 100 --leds 10 --vf 3.5 3.8 --vfb 2.5")
    assert "35.50 to 38.50 V" in report
    assert "11.76 kOhm; in E96, 11.8 kOhm" in report
    assert "817 Ohm; in E96, 806 Ohm (the nearest, 825 Ohm, reaches only 38.26 V)" in report
    assert "dividers = {1: (11800, 806, 2.5)}" in report
    assert "Warning" not in report


def test_a_chain_of_eight_derates_the_current(design):
    report = design("MSL3085 --current-ma 100 --leds 10 --vf 3.5 3.8 --vfb 2.5 --chain 8")
    assert "221.4 uA" in report
    assert "13.55 kOhm; in E96, 13.7 kOhm" in report


@pytest.mark.parametrize("current, kohm", [("58.9", "34.8"), ("100.0", "20.5")])
def test_iled_resistor(design, current, kohm):
    report = design(f"MSL3162 --current-ma {current}")
    assert f"iled_kohm = {kohm}\n" in report
    assert f"{current} mA" in report
    assert "Warning" not in report


def test_msl3162_r_top_has_no_feedback_factor(design):
    report = design("MSL3162 --current-ma 40 --leds 9 --vf 3.1 3.2 --vfb 1.25")
    assert re.search(r"R_TOP +20 kOhm", report)  # 0.9 V / 45 uA


def test_rounding_does_not_pass_the_parts_current(design):
    report = design("MSL3162 --current-ma 100 --series E24")
    assert "iled_kohm = 22\n" in report  # 20 kOhm is nearer, and gives 102.5 mA.
    assert "Warning" not in report


@pytest.mark.parametrize("series", ["E24", "E96"])
@pytest.mark.parametrize("leds", range(2, 40, 3))
def test_the_divider_always_reaches_the_longest_string(design, series, leds):
    report = design(f"MSL2166 --current-ma 60 --leds {leds} --vf 2.9 3.3 --vfb 1.2 --series {series}")
    top, bottom = map(float, re.search(r"\{1: \((.*), (.*), 1.2\)", report).groups())
    assert 1 <= 1.2 * (1 + top / bottom) / (leds * 3.3 + 0.5) < 1.16


@pytest.mark.parametrize(
    "line, warning",
    [
        ("MSL2166 --current-ma 360", "at most 350 mA"),
        ("MSL3162 --current-ma 101", "at most 100 mA"),
        ("MSL3162 --current-ma 20", "0x1F"),
        ("MSL3162 --current-ma 40 --leds 12 --vf 3.3 3.4", "40 V"),
        ("MSL3162 --current-ma 40 --leds 12 --vf 3.2 3.245 --vfb 1.25 --series E24", "let the supply reach"),
        ("MSL3162 --current-ma 58.9 --leds 10 --vf 3.2 3.6", "4.48 W"),
        ("MSL3162 --current-ma 40 --leds 8 --vf 3.1 3.2 --vfb 2.5", "at most 1.4 V"),
        ("MSL3085 --current-ma 40 --leds 8 --vf 3.1 3.2 --vfb 5", "at most 3.5 V"),
        ("MSL3085 --current-ma 40 --leds 8 --vf 3.1 3.2 --chain 9", "at most 8"),
        ("MSL2164 --current-ma 40 --leds 8 --vf 3.1 3.2 --chain 2", "no chain input"),
    ],
)
def test_each_limit_has_its_warning(design, line, warning):
    (given,) = re.findall("Warning: (?!a healthy string).*", design(line))
    assert warning in given


def test_strings_that_the_chip_would_take_for_shorted(design):
    report = design("MSL3162 --current-ma 30 --leds 10 --vf 3.5 3.8 --vfb 1.25")
    assert "4.9 V on its sink. From 2.5 V" in report  # The divider gives 39.9 V, and the string needs 35.
    assert "at most 4 LEDs a string, or LEDs whose --vf range is under 0.149 V" in report
    assert "stops at 39.00 V" in report


@pytest.mark.parametrize(
    "line, shorted",
    [
        ("MSL3162 --leds 4 --vf 3.5 3.8", False),  # 1.2 V of spread and 1 V of headroom, against 2.5 V
        ("MSL3162 --leds 5 --vf 3.5 3.8", True),
        ("MSL3162 --leds 10 --vf 3.5 3.648", False),
        ("MSL2162 --leds 24 --vf 3.5 3.8", False),  # 7.2 V and 0.5 V, against 8 V
        ("MSL2162 --leds 25 --vf 3.5 3.8", True),
    ],
)
def test_the_short_circuit_thresholds(design, line, shorted):
    assert ("shorted" in design(f"{line} --current-ma 40")) == shorted


def test_the_current_that_is_offered_gets_all_of_the_msl3162s_codes(design):
    offered = re.search(r"design for ([\d.]+) mA", design("MSL3162 --current-ma 30"))[1]
    assert "Warning" not in design(f"MSL3162 --current-ma {offered}")


@pytest.mark.parametrize("part", circuit.PARTS)
def test_what_it_prints_passes_check(design, tmp_path, capsys, part):
    pins = (
        "sda = 4; scl = 5" if part in ("MSL3085", "MSL3162") else "miso = 16; csb = 17; sck = 18; mosi = 19"
    )
    head = f"port = 'rp2'; part = '{part}'; columns = rows = 2; phi = 8; gsc = 10; en = 14; fltb = 15; {pins}"
    draw, most_ma = random.Random(part), 100 if part == "MSL3162" else 350
    for rating in [20, 30, 60, 100, most_ma] + [round(draw.uniform(5, most_ma), 1) for _ in range(20)]:
        supply = (
            f"--leds {draw.randint(2, 10)} --vf 3.1 3.2 --vfb 1.25 --series {draw.choice(['E24', 'E96'])}"
        )
        lines = re.findall(r"(?m)^  (\w+ = .*)", design(f"{part} --current-ma {rating} {supply}"))
        assert len(lines) == 4
        (tmp_path / "mine.py").write_text("\n".join([head, *lines, f"led_max_ma = {rating}"]))
        assert main(["check", str(tmp_path / "mine.py")]) == 0, lines
        assert "Warning" not in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    "options, message",
    [
        ("--vfb 2.5", "needs both --leds"),
        ("--leds 10 --vf 3.5 3.5 --vfb 2.5", "no range"),
        ("--leds 1 --vf 3.5 3.8 --vfb 12", "feedback pin"),
    ],
)
def test_impossible_designs_are_refused(capsys, options, message):
    assert main(["design", "MSL3085", "--current-ma", "100", *options.split()]) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("current", ["0", "-5", "nan", "inf", "100mA", "1,5"])
def test_bad_numbers_are_refused(capsys, current):
    assert main(["design", "MSL3085", "--current-ma", current]) == 2
    assert re.search("--current-ma.*is not (a number|in the range 0.01)", capsys.readouterr().err)


@pytest.mark.parametrize(
    "ohm, series, standard",
    [
        (0.995, "E96", 1),
        (97_000, "E96", 97_600),
        (4990, "E96", 4990),
        (9.7, "E24", 10),
        (4500.1, "E24", 4700),
    ],
)
def test_nearest_standard_value(ohm, series, standard):
    assert circuit.nearest(ohm, series) == standard
