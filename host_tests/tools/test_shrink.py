"""What deploy does to the firmware before it compiles it. The tests on the emulated Pico run the result."""

import ast
import builtins
import subprocess
import symtable
import sys

from backlightctl import paths
from backlightctl.install import files
from backlightctl.install.shrink import module_name, shrink

BUILT_IN = {*dir(builtins), "const", "ptr8", "ptr16", "ptr32", "uint"}  # The last are the compiler's.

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


def test_every_name_in_the_shrunk_firmware_is_still_there():
    """The emulated Pico never loads the ESP32's modules, nor most of the rare ones."""
    sources = {name: (paths.FIRMWARE / name).read_text("utf-8") for name in files.modules()}
    program = {module_name(path): untyped(text) for path, text in shrink(sources, public=[]).items()}
    tables = {module: symtable.symtable(text, module, "exec") for module, text in program.items()}
    defined = {
        module: {name.get_name() for name in table.get_symbols() if name.is_assigned() or name.is_imported()}
        for module, table in tables.items()
    }
    missing = []
    for module, text in program.items():
        missing += [(module, name) for name in globals_in(tables[module]) - defined[module] - BUILT_IN]
        nodes, modules = list(ast.walk(ast.parse(text))), {}
        for node in nodes:
            for alias in node.names if isinstance(node, ast.ImportFrom) and node.module in program else ():
                if f"{node.module}.{alias.name}" in program:
                    modules[alias.asname or alias.name] = f"{node.module}.{alias.name}"
                elif alias.name not in defined[node.module]:
                    missing.append((module, alias.name))
        for node in nodes:
            owner = modules.get(ast.unparse(node.value)) if isinstance(node, ast.Attribute) else None
            if owner and node.attr not in defined[owner]:
                missing.append((module, ast.unparse(node)))
    # An assembler's words are not names, and only mypy imports figures.py.
    assert [(module, name) for module, name in missing if not module.endswith(("_thumb", ".figures"))] == []


def globals_in(table):
    own = {name.get_name() for name in table.get_symbols() if name.is_global() and name.is_referenced()}
    return own.union(*map(globals_in, table.get_children()))


def untyped(text):
    """MicroPython does not read a variable's annotation."""
    tree = ast.parse(text)
    for node in ast.walk(tree):
        if isinstance(node, ast.AnnAssign):
            node.annotation = ast.Constant(None)
    return ast.unparse(tree)
