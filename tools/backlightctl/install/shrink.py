"""Rewrites the firmware, on its way to the compiler, so that it does the same with fewer names.

MicroPython keeps every name that it has ever loaded in RAM, in tables that double in size. Functions,
classes and all that users touch keep theirs.
"""

import ast
from collections import Counter
from collections.abc import Collection, Iterator
from string import ascii_lowercase

from backlightctl.install.constants import inline_constants

Program = dict[str, ast.Module]


def shrink(sources: dict[str, str], public: Collection[str]) -> dict[str, str]:
    """Take and return the text of each file by its path. Calls in `public` files keep their arguments."""
    program = {module_name(path): _Plain(path).visit(ast.parse(text)) for path, text in sources.items()}
    inline_constants(program)
    _shorten_arguments(program, {module_name(path) for path in public})
    _shorten_private_attributes(program)
    return {path: _text(program[module_name(path)]) for path in sources}


def _text(tree: ast.Module) -> str:
    """In `a, b = c, d` the right side gets no brackets: with them, MicroPython would allocate a tuple."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple) and len(node.value.elts) > 1:
            node.value = ast.Name(ast.unparse(node.value)[1:-1])
    return ast.unparse(tree)


def module_name(path: str) -> str:
    """Return the name by which a file is imported."""
    return path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


class _Plain(ast.NodeTransformer):
    """Drops what only mypy reads, and spells imports with the modules' own names."""

    def __init__(self, path: str) -> None:
        self._package = path.split("/")[:-1]

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        return None if ast.unparse(node) == "TYPE_CHECKING = False" else self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return ast.Constant(False) if node.id == "TYPE_CHECKING" else node

    def visit_If(self, node: ast.If) -> ast.AST:
        if ast.unparse(node.test) == "TYPE_CHECKING":
            node.body = [ast.Pass()]
        return self.generic_visit(node)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        if not node.level:
            return node
        package = self._package[: len(self._package) + 1 - node.level]
        return ast.ImportFrom(".".join(package + ([node.module] if node.module else [])), node.names, 0)

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.expr:
        """As MicroPython does itself. A newer Python writes f-strings in a form that it cannot read."""
        text, values = "", []
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                values.append(self.visit(part.value))
                conversion = f"!{chr(part.conversion)}" if part.conversion >= 0 else ""
                spec = part.format_spec.values if isinstance(part.format_spec, ast.JoinedStr) else []
                text += "{" + conversion + "".join(":" + ast.literal_eval(piece) for piece in spec) + "}"
            else:
                text += ast.literal_eval(part).replace("{", "{{").replace("}", "}}")
        return ast.Call(ast.Attribute(ast.Constant(text), "format", ast.Load()), values, [])


def _nodes(program: Program) -> Iterator[ast.AST]:
    return (node for tree in program.values() for node in ast.walk(tree))


def _shorten_arguments(program: Program, public: Collection[str]) -> None:
    """Those that no call passes by name become single letters. Assembler's are registers, and stay."""
    keywords = {node.arg for node in _nodes(program) if isinstance(node, ast.keyword)}
    for module in program.keys() - set(public):
        for node in program[module].body:
            for function in node.body if isinstance(node, ast.ClassDef) else [node]:
                if isinstance(function, ast.FunctionDef) and "asm_" not in ast.unparse(function):
                    _shorten_arguments_of(function, {"self", *keywords})


def _shorten_arguments_of(function: ast.FunctionDef, fixed: set[str | None]) -> None:
    nodes = [*function.args.args, *(node for statement in function.body for node in ast.walk(statement))]
    # A name also stays if an import, a def, an except or a nonlocal spells it.
    fixed |= {getattr(node, key, None) for node in nodes for key in ("name", "asname")}
    fixed |= {name for node in nodes if isinstance(node, ast.Nonlocal) for name in node.names}
    taken = fixed | {getattr(node, key, None) for node in nodes for key in ("id", "arg")}
    letters = (letter for letter in ascii_lowercase if letter not in taken)
    short = {argument.arg: next(letters) for argument in function.args.args if argument.arg not in fixed}
    for node in nodes:
        if isinstance(node, ast.Name):
            node.id = short.get(node.id, node.id)
        elif isinstance(node, ast.arg):
            node.arg = short.get(node.arg, node.arg)


def _shorten_private_attributes(program: Program) -> None:
    """A `self._name` that only its own class touches gets a number, which other classes use too.

    Each generation of subclasses has its own numbers, so no two meet in one object.
    """
    classes = [node for node in _nodes(program) if isinstance(node, ast.ClassDef)]
    bases = {node.name: ast.unparse(node.bases[0]).rpartition(".")[2] for node in classes if node.bases}
    uses = {node: _private_uses(node) for node in classes}
    on_self = {use for found in uses.values() for use in found}
    elsewhere = {_spelling(node) for node in _nodes(program) if node not in on_self}
    lineages = {node: _lineage(node.name, bases) for node in classes}
    users = Counter(
        (lineages[node][-1], name) for node in classes for name in {use.attr for use in uses[node]}
    )
    for node, lineage in lineages.items():
        own = sorted({use.attr for use in uses[node] if users[lineage[-1], use.attr] == 1} - elsewhere)
        for use in uses[node]:
            if use.attr in own:
                use.attr = f"_{ascii_lowercase[len(lineage)]}{own.index(use.attr)}"


def _private_uses(node: ast.ClassDef) -> list[ast.Attribute]:
    uses = [n for n in ast.walk(node) if isinstance(n, ast.Attribute) and ast.unparse(n.value) == "self"]
    return [use for use in uses if use.attr.startswith("_") and not use.attr.endswith("__")]


def _lineage(name: str, bases: dict[str, str]) -> list[str]:
    return [name, *_lineage(bases[name], bases)] if name in bases else [name]


def _spelling(node: ast.AST) -> object:
    """Return what a node might call an attribute by: a name of any kind, or a text."""
    if isinstance(node, ast.Constant):
        return node.value
    return getattr(node, "attr", None) or getattr(node, "name", None) or getattr(node, "id", None)
