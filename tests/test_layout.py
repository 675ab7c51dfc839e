import ast
import importlib
import inspect
from pathlib import Path

import pytest

import bayesfish as bf

PACKAGE = Path(bf.__file__).parent

COMPONENTS = {"production", "process", "observation", "priors"}  # They know nothing of each other.
# From the top down.
FLOORS = [
    {"__main__"},
    {"cli"},
    {"batch"},
    {"report"},
    {"plot"},
    {"advice", "recruitment", "per_recruit", "walleye"},
    {"checks"},
    {"fit"},
    {"sampling"},
    {"model"},
    {"equilibrium"},
    COMPONENTS,
    {"data"},
]
LEVEL = {room: level for level, rooms in enumerate(FLOORS) for room in rooms}
FOUNDATIONS = {"errors", "math"}
# So that users can write `model.fit(stock)`.
ALLOWED = {("model/spec.py", "fit")}


def imported_rooms(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("bayesfish."))


def level(room):
    is_foundation = room in FOUNDATIONS or (room.startswith("_") and room not in LEVEL)
    return len(FLOORS) if is_foundation else LEVEL[room]


def test_imports_run_only_down_the_layout():
    upward = set()
    for path in PACKAGE.rglob("*.py"):
        name = path.relative_to(PACKAGE).as_posix()
        room = name.split("/")[0].removesuffix(".py")
        for other in set(imported_rooms(path)) - {room}:
            if level(other) < level(room) or {room, other} <= COMPONENTS:
                upward.add((name, other))
    assert upward == ALLOWED


@pytest.mark.parametrize("name", bf.__all__)
def test_everything_public_is_deliberate_and_documented(name):
    public = getattr(bf, name)
    assert public.__doc__
    if inspect.ismodule(public):
        for member in importlib.import_module(public.__name__).__all__:
            assert getattr(public, member).__doc__, f"{name}.{member}"


def test_the_stub_names_what_the_package_exports():
    stub = ast.parse((PACKAGE / "__init__.pyi").read_text())
    assert {node.names[0].asname for node in stub.body} == set(dir(bf))
