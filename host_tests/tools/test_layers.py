"""Imports of the firmware and the chip models point one way, even for types. Public calls are described."""

import ast
import graphlib
from pathlib import Path

FIRMWARE = Path(__file__).parents[2] / "firmware"
TOOLS = FIRMWARE.with_name("tools")
MODULES = {
    ".".join(path.relative_to(top).with_suffix("").parts).removesuffix(".__init__"): path
    for top, package in ((FIRMWARE, "msl"), (FIRMWARE, "backlight"), (TOOLS, "simulator/models"))
    for path in (top / package).rglob("*.py")
}
LAYERS = "board dimming sync link".split()
ON_DEMAND = ("backlight.config", "backlight.commission")


def imports(module):
    """Wherever they stand: at the top, in a function, or under TYPE_CHECKING."""
    package = module.split(".") if MODULES[module].name == "__init__.py" else module.split(".")[:-1]
    for node in ast.walk(ast.parse(MODULES[module].read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = ".".join(package[: len(package) - node.level + 1] + [node.module] * bool(node.module))
            for alias in node.names:
                yield f"{source}.{alias.name}" if f"{source}.{alias.name}" in MODULES else source


def test_there_is_no_import_circle():
    graph = {module: set(imports(module)) for module in MODULES}
    assert "backlight.interlock" in graph["backlight.assembly"]
    assert "simulator.models.nets" in graph["simulator.models.chip"]
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_no_package_imports_one_above_it():
    def layer(module):
        package = (module + ".").split(".")[1]
        return LAYERS.index(package) if package in LAYERS else None

    upward = [
        (module, other)
        for module in MODULES
        for other in imports(module)
        if None not in (layer(module), layer(other)) and layer(other) > layer(module)
    ]
    assert upward == []


def test_the_chip_driver_needs_nothing_of_the_backlight():
    needed = {
        name.split(".")[0]
        for module, path in MODULES.items()
        if module.startswith("msl")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Import) or isinstance(node, ast.ImportFrom) and not node.level
        for name in (
            [node.module] if isinstance(node, ast.ImportFrom) else [each.name for each in node.names]
        )
    }
    assert "micropython" in needed and "backlight" not in needed


def test_code_that_is_unloaded_holds_no_native_code():
    """An ESP32 never frees it, so each loading would take more of its executable RAM."""
    texts = {module: path.read_text() for module, path in MODULES.items() if module.startswith(ON_DEMAND)}
    assert "backlight.commission.selftest" in texts
    assert [module for module in texts if "@micropython." in texts[module]] == []


def test_each_public_call_has_a_docstring():
    controller = ast.parse(MODULES["backlight.backlight"].read_text())
    (backlight,) = [node for node in controller.body if isinstance(node, ast.ClassDef)]
    calls = [
        node
        for node in backlight.body + ast.parse(MODULES["backlight"].read_text()).body
        if isinstance(node, ast.FunctionDef) and node.name[0] != "_"
    ]
    described = {call.name for call in calls if ast.get_docstring(call)}
    assert {"start", "selftest", "fill", "brightness"} <= described
    assert {call.name for call in calls} == described


def foreign_uses(path):
    """Yields each write to another object's field, and each use of its private name."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) not in ("self", "super()"):
            if isinstance(node.ctx, ast.Store) or node.attr.startswith("_") and not node.attr.endswith("__"):
                yield ast.unparse(node)


def test_nobody_writes_another_objects_fields_or_uses_its_private_names():
    # The rules fill a Board in, an Optimizers is a record of Supplies', and the last two are hardware.
    records = ("board.", "optimizers.", "self._optimizers[", "dma.", "device.")
    found = {(module, use) for module, path in MODULES.items() for use in foreign_uses(path)}
    found = {(module, use) for module, use in found if not module.startswith("simulator")}
    assert ("backlight.config.zones", "board.wiring") in found
    assert [(module, use) for module, use in found if not use.startswith(records)] == []
