"""Finding and reading board files."""

import pytest
from backlightctl import UserError, boards, files

TEXT = "# Prüfstand … 5 µA\n" + (files.BOARDS / "pico_msl3085.py").read_text()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850", "shift_jis"]
)
def test_a_board_saved_on_windows(tmp_path, encoding):
    path = tmp_path / "pico_msl3085.py"
    path.write_bytes(TEXT.replace("\n", "\r\n").encode(encoding, "replace"))
    assert boards.load(path).options == boards.load("pico_msl3085").options
    assert "\r" not in boards.read(path)


@pytest.mark.parametrize("stem", ["my panel", 'it\'s "new" #2', "back\\slash", "Gerät"])
def test_a_board_is_named_after_its_file(tmp_path, stem):
    path = tmp_path / f"{stem}.py"
    path.write_text(TEXT.rstrip())
    assert boards.load(path).name == stem


def test_accents_are_composed_so_that_saved_settings_still_fit(tmp_path):
    (tmp_path / "Gera\u0308t.py").write_text(TEXT)
    (tmp_path / "named.py").write_bytes(('name = "Gera\u0308t"\n' + TEXT).encode())
    assert [boards.load(path).name for path in tmp_path.iterdir()] == ["Ger\xe4t"] * 2


def test_a_given_name_stays(tmp_path):
    (tmp_path / "file.py").write_text('name = "lobby"\n' + TEXT)
    assert boards.load(tmp_path / "file.py").name == "lobby"


def test_an_unknown_board_lists_the_shipped_ones():
    with pytest.raises(UserError, match="'pico'.*pico_msl2166"):
        boards.load("pico")


def test_a_bad_option_is_a_plain_error(tmp_path):
    (tmp_path / "bad.py").write_text(TEXT + "curent_ma = 5\n")
    with pytest.raises(UserError, match="curent_ma"):
        boards.load(tmp_path / "bad.py")


def test_a_folder_is_a_plain_error(tmp_path):
    with pytest.raises(UserError, match="Cannot read"):
        boards.load(tmp_path)


def test_a_name_is_never_guessed_from_a_code_page(tmp_path):
    path = tmp_path / "file.py"
    for name_encoding in ("cp1252", "utf-8"):
        path.write_bytes('name = "Küche"\n'.encode(name_encoding) + TEXT.encode("cp1252"))
        with pytest.raises(UserError, match="Save the file as UTF-8"):
            boards.load(path)


@pytest.mark.parametrize(
    "line, words",
    [
        ("rgb = false", "Write False"),
        ("sda = GP4", "Write 4"),
        ("sda = 'GP4'", "its GPIO number alone"),
        ("fltb = 99", "is not a pin"),
        ("dither = TRUE", "Write True"),
        ("limit_ma = null", "Write None"),
        ("sync = video", 'write "video" in quotes'),
        ("columns = = 4", "SyntaxError"),
        ("  columns = 4", "IndentationError"),
        ("columns = 4 // 0", "ZeroDivisionError"),
        ("import json; _table = json.loads('')", "JSONDecodeError"),
        ("colums = 4", "Did you mean columns?"),
        ("gsc = 9  # en = 9", "slice 4"),
        ("sense_ohm = 4,99", "write 4.99"),
        ("registers = {'SETLE': 1}", "SETLE"),
        ("assume = {'spi_mod': 1}", "spi_mode"),
    ],
)
def test_an_error_names_the_users_file_and_line(tmp_path, line, words):
    (tmp_path / "my tv.py").write_text(f"name = 'lobby'\n{TEXT}{line}\nbrightness = 0.5\n")
    with pytest.raises(UserError) as error:
        boards.load(tmp_path / "my tv.py")
    assert str(error.value).startswith(f"my tv.py, line {TEXT.count(chr(10)) + 2}: ")
    assert words in str(error.value)


def test_a_file_name_stays_text(tmp_path):
    (tmp_path / "a\nrows = 1\n.py").write_text(TEXT)
    assert boards.load(tmp_path / "a\nrows = 1\n.py").rows == 2


@pytest.mark.parametrize(
    "text, missing",
    [
        ("chips = 2", "columns, current_ma, en, fltb, led_max_ma, part, port, rows, phi and gsc are missing"),
        (TEXT.replace("sda =", "#").replace("sense_ohm", "#"), "sense_ohm and sda are missing"),
        (TEXT + "uart_rx = 1\nen = None", "en and uart_tx are missing"),
    ],
)
def test_all_missing_options_are_named_at_once(tmp_path, text, missing):
    (tmp_path / "mine.py").write_text(text)
    with pytest.raises(UserError, match=rf"^mine\.py.*: {missing}"):
        boards.load(tmp_path / "mine.py")
