"""Luminance readings, saved the ways that spreadsheets and meters save them."""

import random

import pytest
from backlightctl import UserError
from backlightctl.calibration import gains, readings

VALUES = [101.5, 99.25, 110.0, 95.5, 104.0, 100.0, 97.75, 108.5]
GRID = "101.5,99.25,110,95.5\n104,100,97.75,108.5\n"
TOP, BOTTOM = GRID.split()
GERMAN = GRID.replace(",", ";").replace(".", ",")


def listed(form="{zone},{value}\n", first=0):
    return "".join(form.format(zone=first + zone, value=value) for zone, value in enumerate(VALUES))


@pytest.fixture
def load(tmp_path):
    def run(content, columns=4, rows=2, decimal=None):
        path = tmp_path / "readings.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return readings.load(path, columns, rows, decimal)

    return run


FORMS = {
    "grid": GRID,
    "semicolons and decimal commas": GERMAN,
    "tabs": GRID.replace(",", "\t"),
    "aligned with spaces": "  " + GRID.replace(",", "   "),
    "quoted decimal commas": '"101,5","99,25",110,"95,5"\n104,100,"97,75","108,5"',
    "separator hint": "sep=;\n" + GERMAN,
    "title, empty rows, margin": f"Panel 7, 21 Dec 2026\n\n,,,,\n,{TOP},,\n\n,{BOTTOM},,\n,,,,\n",
    "meter's preamble and summary": f"Distance,50\nRange,2\n{GRID}Mean,102.06\n",
    "named rows and columns": f",Zone 1,Zone 2,Zone 3,Zone 4\nRow 1,{TOP}\nRow 2,{BOTTOM}",
    "lettered rows": f",1,2,3,4\nA,{TOP}\nB,{BOTTOM}",
    "numbered rows and columns": f",0,1,2,3\n0,{TOP}\n1,{BOTTOM}",
    "classic Mac line ends": GRID.replace("\n", "\r"),
    "list": listed(),
    "list from 1": "zone,value\n" + listed(first=1),
    "list in another order": "".join(reversed(listed().splitlines(True))),
    "list with its columns swapped": "Luminance,Zone\n" + listed("{value},{zone}\n"),
    "list with units": listed("Zone {zone};{value} cd/m²\n"),
    "list with more columns": "No.,Zone,Lv,x,y\n" + listed("9{zone},{zone},{value},0.31,0.33\n"),
    "list with remarks": listed("{zone}\t{value:E}\tok\n"),
    "one column": "Lv\n" + listed("{value}\n"),
}


@pytest.mark.parametrize("form", FORMS)
def test_layouts(load, form):
    assert load(FORMS[form]) == VALUES


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
def test_encodings(load, encoding):
    assert (
        load(f"Leuchtdichte für Gerät 3 in cd/m²\n{GERMAN}".replace("\n", "\r\n").encode(encoding)) == VALUES
    )


def test_zone_and_value_are_not_one_number_with_thousands(load):
    assert load("1,101\n2,102\n3,103\n4,104", 2, 2) == [101, 102, 103, 104]


@pytest.mark.parametrize(
    "text", ['"1,012.5",987', "1.012,5;987", "1\u202f012,5;987", "1'012.5;987", "1.0125E+03;9.87E+02"]
)
def test_thousands(load, text):
    assert load(text, 2, 1) == [1012.5, 987]


def test_an_ambiguous_decimal_mark_must_be_named(load):
    with pytest.raises(UserError, match=r"'1.012' on line 1 may mean 1.012 or 1012.*--decimal"):
        load("1.012;987", 2, 1)
    assert load("1.012;987", 2, 1, "comma") == [1012, 987]


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "is empty"),
        ("zone,value\n", "no readings"),
        (TOP, "found 1 rows of 4.*needs 2 rows of 4, or 8 zone,value rows"),
        ("1,2,3,4\n" + TOP, "found 1 rows of 4"),
        (GRID + GRID, "found 4 rows of 4"),
        ("101,104\n99,100\n110,97\n95,108", "swapped"),
        (GRID.replace(",108.5", ""), "line 2 has 3 cells"),
        (GRID.replace("99.25", ""), "'' on line 1 is not a number"),
        (GRID.replace("100", "1OO"), "'1OO' on line 2 is not a number"),
        (GRID.replace("100", "nan"), "'nan' on line 2 is not a number"),
        (GRID.replace("100", "-100"), "'-100' on line 2 cannot be"),
        (GRID.replace("100", "1e999"), "cannot be a luminance"),
        (GERMAN.replace("97,75", "97.75"), "one way"),
        (GRID.replace(".", ","), "cells"),
        (listed().replace("3,95.5\n", ""), "lacks zone 3"),
        (listed().replace("3,95.5", "3,"), "on line 4 is not a number"),
        (listed().replace("3,", "2,"), "zone 2 is on lines 3 and 4"),
        (GRID.replace("101.5", "n/a"), "'n/a' on line 1 is not a number"),
        (listed("{zone},\n"), "zone numbers but no readings"),
        (listed() + "8,100", "both zone 0 and zone 8"),
        (listed().replace("7,", "70,"), "'70' on line 8 is not a zone"),
        (listed().replace(".", ","), "Decimal commas need semicolons"),
        (b"PK\x03\x04workbook", "Save it as CSV"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        ("1," * 200_000, "larger than the limit"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_the_message_says_why(load, content, message):
    with pytest.raises(UserError, match=message):
        load(content)


def test_damaged_files_give_readings_or_a_message(load):
    chance = random.Random(1)
    for _ in range(400):
        letters = list(chance.choice(list(FORMS.values())))
        for _ in range(chance.randint(1, 6)):
            letters[chance.randrange(len(letters))] = chance.choice(["", *"\n,;\t\"'. -e0x#"])
        try:
            assert len(load("".join(letters))) == 8
        except UserError as error:
            assert "readings.csv" in str(error)


def test_gains_bring_each_zone_down_to_the_dimmest():
    assert gains.from_readings([100, 80, 125]) == [0.8, 1, 0.64]


def test_a_dead_zone_does_not_darken_the_panel():
    assert gains.from_readings([100, 80, 125, 12, 0]) == [0.8, 1, 0.64, 1, 1]


@pytest.mark.parametrize(
    "values, message", [([100, 99, 1015], "Zone 2.*typing"), ([0, 0, 5], "all zones lit")]
)
def test_implausible_readings_are_refused(values, message):
    with pytest.raises(UserError, match=message):
        gains.from_readings(values)


EMPTY = {0, 7}  # Two corners without LEDs
WITH_GAPS = {
    "zeros": "0,99.25,110,95.5\n104,100,97.75,0\n",
    "stray light": "3,99.25,110,95.5\n104,100,97.75,900\n",
    "blanks": ",99.25,110,95.5\n104,100,97.75,\n",
    "dashes, labels and a title": "Panel 7\n;A;B;C;D\nTop;-;99,25;110;95,5\nBottom;104;100;97,75;-\n",
    "list without them": "".join(listed().splitlines(True)[1:7]) + "0,0\n",
}


@pytest.mark.parametrize("form", WITH_GAPS)
def test_empty_zones_need_no_reading(tmp_path, form):
    (tmp_path / "readings.csv").write_text(WITH_GAPS[form])
    assert readings.load(tmp_path / "readings.csv", 4, 2, empty=EMPTY) == [0, *VALUES[1:7], 0]


@pytest.mark.parametrize(
    "text, message",
    [
        ("".join(listed().splitlines(True)[1:8]), "from 0 or from 1"),
        (",99.25,,95.5\n104,100,97.75,\n", "Write 0|write 0"),
    ],
)
def test_gaps_elsewhere_are_not_guessed(tmp_path, text, message):
    (tmp_path / "readings.csv").write_text(text)
    with pytest.raises(UserError, match=message):
        readings.load(tmp_path / "readings.csv", 4, 2, empty=EMPTY)


def test_empty_zones_are_neither_dead_nor_part_of_the_median():
    measured, empty = [0, 0, 0, 0, 0, 100, 125, 0], range(5)
    assert gains.from_readings(measured, empty) == [1, 1, 1, 1, 1, 1, 0.8, 1]
    assert gains.dead_zones(measured, empty) == [7]
