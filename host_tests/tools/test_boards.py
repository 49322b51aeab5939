"""Finding and reading board files."""

import pytest
from backlightctl import UserError, boards, paths

TEXT = "# Prüfstand … 5 µA\n" + (paths.BOARDS / "pico_msl3085.py").read_text()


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
    path.write_bytes('name = "Küche"\n'.encode() + TEXT.encode("cp1252"))
    assert boards.load(path).name == "Küche"
    path.write_bytes(('name = "Küche"\n' + TEXT).encode("cp1252"))
    with pytest.raises(UserError, match="Save the file as UTF-8"):
        boards.load(path)
