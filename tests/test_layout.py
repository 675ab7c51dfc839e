import ast
import collections
import graphlib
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
    {"assessment"},
    {"batch"},
    {"report"},
    {"plot", "findings", "yearly"},
    {"mse"},
    {"advice", "recruitment", "per_recruit", "walleye"},
    {"checks"},
    {"fit"},
    {"sampling"},
    {"workers"},
    {"model"},
    {"effects", "equilibrium", "fishing", "likelihoods"},
    COMPONENTS | {"age_structured"},
    {"data", "dynamics"},
    {"core"},
    {"errors", "math"},
]
LEVEL = {room: level for level, rooms in enumerate(FLOORS) for room in rooms}
TREES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text()
    )
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py"
}
# Of named tuples and os._exit, which are documented despite their names.
OTHER_LIBRARIES = {"_asdict", "_fields", "_replace", "_exit"}


def imported(tree):
    """Everything imported from the package, inside functions and for typing too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (x.removeprefix("bayesfish.") for x in names if x.startswith("bayesfish."))


def room(name):
    return name.split(".")[0]


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def test_imports_run_only_down_the_layout():
    for module, tree in TREES.items():
        for other in set(map(room, imported(tree))) - {room(module)}:
            assert LEVEL[other] >= LEVEL[room(module)], f"{module} imports {other}"
            assert not {room(module), other} <= COMPONENTS, f"{module} imports {other}"


def test_the_library_never_uses_the_command_line():
    for module, tree in TREES.items():
        if room(module) not in ("cli", "__main__"):
            assert "cli" not in map(room, imported(tree)), module
            assert "argparse" not in ast.unparse(tree).split(), module


def test_no_files_import_each_other_in_a_circle():
    graph = {
        module: {name if name in TREES else name.rpartition(".")[0] for name in imported(tree)}
        for module, tree in TREES.items()
    }
    graphlib.TopologicalSorter(graph).prepare()


def test_no_room_uses_the_private_names_of_another():
    defined = collections.defaultdict(set)
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                defined[room(module)].add(node.name)
            elif isinstance(getattr(node, "ctx", None), ast.Store):
                defined[room(module)].add(getattr(node, "id", None) or getattr(node, "attr", None))
    for module, tree in TREES.items():
        others = (name for name in imported(tree) if room(name) != room(module))
        assert not [name for name in others if any(map(is_private, name.split(".")))], module
        used = {x.attr for x in ast.walk(tree) if isinstance(x, ast.Attribute)}
        assert set(filter(is_private, used)) <= defined[room(module)] | OTHER_LIBRARIES, module


@pytest.mark.parametrize("name", bf.__all__)
def test_everything_public_is_deliberate_and_documented(name):
    public = getattr(bf, name)
    assert public.__doc__
    if inspect.ismodule(public):
        for member in importlib.import_module(public.__name__).__all__:
            assert getattr(public, member).__doc__, f"{name}.{member}"


def test_the_stub_names_what_the_package_exports():
    stub = ast.parse((PACKAGE / "__init__.pyi").read_text())
    assert {node.names[0].asname for node in stub.body} == {*bf.__all__, "__version__"}
