import ast
from graphlib import TopologicalSorter
from pathlib import Path

import bayesfish.data

ROOM = Path(bayesfish.data.__file__).parent


def test_no_files_import_each_other_in_a_circle():
    paths = {
        ".".join(["bayesfish.data", *path.relative_to(ROOM).with_suffix("").parts]): path
        for path in ROOM.rglob("*.py")
    }
    imports = {
        module: {
            name
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            if isinstance(node, ast.ImportFrom)
            for name in (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
            if name in paths
        }
        for module, path in paths.items()
    }
    order = list(TopologicalSorter(imports).static_order())
    assert order.index("bayesfish.data.stock") < order.index("bayesfish.data.read")
