"""What deploy does to the firmware before it compiles it. The tests on the emulated Pico run the result."""

import subprocess
import sys

from backlightctl.install.shrink import shrink

PROGRAM = {
    "demo/__init__.py": "",
    "demo/base.py": """\
TYPE_CHECKING = False
if TYPE_CHECKING:
    import absent
def const(value):
    return value
WIDTH = const(4)
MINUS = -2
AREA = WIDTH * WIDTH
DYNAMIC = 7
TWICE = 1
TWICE = 2
_WORDS = ("a", 0.5)
class Base:
    def __init__(self, first):
        self._secret, self._shared, self._by_text = first, _WORDS, 3
    def secret(self):
        return self._secret, getattr(self, "_by_text")
""",
    "demo/child.py": """\
from . import base
from .base import AREA, MINUS, TWICE, Base
a = 100
class Child(Base):
    def add(self, first, error, math, named=a):
        import math
        try:
            1 / 0
        except ZeroDivisionError as error:
            self._other = f"{{{first!r}}} {named:05d} {self._shared[0] + 'b'}"
        module = base
        sums = [first + step + a + math.floor(1.5) for step in range(2)], (lambda first: -first)(first)
        return sums, self._other, MINUS**2, AREA, base.WIDTH, TWICE, module.DYNAMIC, self.secret()
""",
    "demo/api.py": """\
from .child import Child
def run(start):
    return Child(start).add(10, None, None, named=42)
""",
}
RESULT = (([111, 112], -10), "{10} 00042 ab", 4, 16, 4, 2, 7, (5, 3))


def run(program, folder):
    (folder / "demo").mkdir(parents=True)
    for path, text in program.items():
        (folder / path).write_text(text)
    code = "import demo.api; print(demo.api.run(start=5))"
    return subprocess.check_output([sys.executable, "-c", code], cwd=folder, text=True).strip()


def test_it_does_the_same_with_fewer_names(tmp_path):
    shrunk = shrink(PROGRAM, public=["demo/api.py"])
    assert run(PROGRAM, tmp_path / "plain") == run(shrunk, tmp_path / "shrunk") == repr(RESULT)
    text = "".join(shrunk.values())
    gone = "TYPE_CHECKING absent WIDTH MINUS AREA _WORDS first _secret _other".split()
    assert [name for name in gone if name in text] == []
    assert "= a, ('a', 0.5), 3\n" in text  # In brackets, it would allocate.
