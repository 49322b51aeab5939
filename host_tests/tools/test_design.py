"""`backlightctl design`, against the worked values of the datasheet briefs."""

import re

import pytest
from backlightctl import circuit
from backlightctl.cli import main


@pytest.fixture
def design(capsys):
    def run(line):
        assert main(["design", *line.split()]) == 0
        return capsys.readouterr().out

    return run


def test_100_ma_needs_5_ohm(design):
    report = design("MSL3085 --current-ma 100")
    assert "5 Ohm; in E96, 4.99 Ohm" in report
    assert "sense_ohm = 4.99\n" in report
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
    (given,) = re.findall("Warning: .*", design(line))
    assert warning in given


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
    with pytest.raises(SystemExit):
        main(["design", "MSL3085", "--current-ma", current])
    assert "is not a number" in capsys.readouterr().err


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
