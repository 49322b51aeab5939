"""Marks a module's constants for the compiler. Each name that it can then drop saves RAM on the board."""

import ast
import re

_PRIVATE_CONSTANT = re.compile(r"_[A-Z][A-Z0-9_]*")


def fold(source: str) -> str:
    """Return the source with the same behaviour and line numbers, but for its private constants' names."""
    lines = source.split("\n")
    tree = ast.parse(source)
    for node in tree.body:
        if isinstance(node, ast.Assign) and _is_foldable(node, tree):
            lines[node.lineno - 1] = f"{ast.unparse(node.targets[0])} = const({ast.unparse(node.value)})"
    for branch in ast.walk(tree):
        if isinstance(branch, ast.If):
            lines[branch.lineno - 1] = lines[branch.lineno - 1].replace("TYPE_CHECKING", "False")
    return "\n".join("" if line == "TYPE_CHECKING = False" else line for line in lines)


def _is_foldable(node: ast.Assign, tree: ast.Module) -> bool:
    """A private whole number or text on one line. MicroPython folds only the uses that come after it."""
    target = node.targets[0]
    if len(node.targets) > 1 or node.end_lineno != node.lineno or not isinstance(target, ast.Name):
        return False
    if not _PRIVATE_CONSTANT.fullmatch(target.id) or not _is_literal(node.value):
        return False
    others = [n for n in ast.walk(tree) if isinstance(n, ast.Name) and n.id == target.id and n is not target]
    return all(isinstance(other.ctx, ast.Load) and other.lineno > node.lineno for other in others)


def _is_literal(value: ast.expr) -> bool:
    if isinstance(value, ast.Tuple):
        return all(_is_literal(item) for item in value.elts)
    if isinstance(value, ast.BinOp) and isinstance(value.op, ast.LShift):
        return _is_literal(value.left) and _is_literal(value.right)
    if isinstance(value, ast.UnaryOp):
        return _is_literal(value.operand)
    return isinstance(value, ast.Constant) and type(value.value) in (int, str, bytes)
