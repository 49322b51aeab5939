"""What deploy does to a module before it compiles it."""

from backlightctl.install.folding import fold

SOURCE = """\
TYPE_CHECKING = False
if TYPE_CHECKING:
    import absent
def early():
    return _LATE
_LATE = 1
_SHIFTED = 1 << 4  # A comment
_WORDS = ("a", -2)
_SHARE = 0.5
_TWICE = 1
_TWICE = 2
PUBLIC = 3
if not TYPE_CHECKING and PUBLIC:
    result = early(), _SHIFTED, _WORDS, _SHARE, _TWICE
"""


def test_only_what_micropython_can_fold_is_marked_and_the_lines_stay():
    folded, marked, names = fold(SOURCE), [], {}
    names["const"] = lambda value: marked.append(value) or value
    exec(folded, names)
    assert names["result"] == (1, 16, ("a", -2), 0.5, 2)
    assert marked == [16, ("a", -2)]
    assert len(folded.split("\n")) == len(SOURCE.split("\n"))
    assert "TYPE_CHECKING" not in folded
