"""Puts constants' values in place of their names, across modules, which MicroPython's const() cannot."""

import ast
import re
from collections import Counter

_NAME = re.compile(r"_?[A-Z][A-Z0-9_]*")
_LITERAL_NODES = (ast.Constant, ast.Tuple, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop, ast.Load)

Constants = dict[str, dict[str, ast.expr]]  # By module, then by name


def inline_constants(program: dict[str, ast.Module]) -> None:
    """Change the modules in place. Their imports must be absolute."""
    constants = {module: _find(tree) for module, tree in program.items()}
    # To viper an imported name is an object and a literal is a machine word, so those that it imports stay.
    for module, tree in program.items():
        for name in _names_in_viper(tree) - constants[module].keys():
            for others in constants.values():
                others.pop(name, None)
    for module, tree in program.items():
        _Inliner(constants, module, tree).visit(tree)
    # One that is still named somewhere is reached in some other way, and keeps its definition.
    named = {
        node.value if isinstance(node, ast.Constant) else getattr(node, "attr", None)
        for tree in program.values()
        for node in ast.walk(tree)
    }
    for module, tree in program.items():
        tree.body = [node for node in tree.body if _defines(node) not in constants[module].keys() - named]


def _names_in_viper(tree: ast.Module) -> set[str]:
    functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
    viper = [node for node in functions if "micropython.viper" in map(ast.unparse, node.decorator_list)]
    return {node.id for function in viper for node in ast.walk(function) if isinstance(node, ast.Name)}


def _defines(node: ast.stmt) -> str | None:
    single = isinstance(node, ast.Assign) and len(node.targets) == 1
    return ast.unparse(node.targets[0]) if isinstance(node, ast.Assign) and single else None


def _find(tree: ast.Module) -> dict[str, ast.expr]:
    """Return the numbers, and private texts and tuples, that are set once from literals and each other."""
    stores = Counter(n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store))
    values: dict[str, object] = {}
    for node in tree.body:
        name = _defines(node)
        if not (isinstance(node, ast.Assign) and name and _NAME.fullmatch(name) and stores[name] == 1):
            continue
        source = node.value
        if isinstance(source, ast.Call) and ast.unparse(source.func) == "const":
            source = source.args[0]
        if all(isinstance(n, _LITERAL_NODES) or getattr(n, "id", None) in values for n in ast.walk(source)):
            value = eval(ast.unparse(source), {}, values)
            if type(value) in (int, float) or name.startswith("_"):
                values[name] = value
    return {name: ast.parse(repr(value), mode="eval").body for name, value in values.items()}


class _Inliner(ast.NodeTransformer):
    def __init__(self, constants: Constants, module: str, tree: ast.Module) -> None:
        self._constants = constants
        self._values = dict(constants[module])  # By how this module writes them: NAME or module.NAME
        for node in ast.walk(tree):
            for alias in node.names if isinstance(node, ast.ImportFrom) else ():
                source, local = getattr(node, "module", ""), alias.asname or alias.name
                if alias.name in constants.get(source, ()):
                    self._values[local] = constants[source][alias.name]
                for name, value in constants.get(f"{source}.{alias.name}", {}).items():
                    self._values[f"{local}.{name}"] = value

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.stmt:
        """The compiler itself knows `const`, so that name goes too."""
        inlined = {"const"} if node.module == "micropython" else self._constants.get(node.module or "", ())
        node.names = [alias for alias in node.names if alias.name not in inlined]
        return node if node.names else ast.Pass()

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self._values.get(node.id, node) if isinstance(node.ctx, ast.Load) else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        return self._values.get(ast.unparse(node)) or self.generic_visit(node)
