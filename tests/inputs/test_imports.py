"""The modules of inputs/ import each other in one direction, inside functions too."""

import ast
import graphlib
from pathlib import Path

ROOT = Path(__file__).parents[2]


def imported_files(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            candidates = (base, *(base / alias.name for alias in node.names))
            yield from filter(Path.is_file, (each.with_suffix(".py") for each in candidates))


def test_no_modules_import_each_other_in_a_circle():
    graph = {path: set(imported_files(path)) for path in (ROOT / "inputs").rglob("*.py")}
    order = [path.stem for path in graphlib.TopologicalSorter(graph).static_order()]
    way = ["documents", "validation", "new_deck", "zones", "repair_options", "scenario"]
    assert [name for name in order if name in (*way, "realization")] == [*way, "realization"]
