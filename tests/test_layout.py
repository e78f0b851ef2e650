"""Imports run one way, so each folder can be understood from those before it."""

import ast
import importlib.util
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
#: A module may import from its own entry and from earlier ones. The longest match counts.
ORDER = """
common physics inputs inputs.measured inputs.scenario meshes
solvers.c_compiler solvers.code_cache solvers.c_library
solvers.discretization solvers solvers.analytic
solvers.shared solvers.lattice solvers.swept solvers.dolfinx solvers.resolution solvers.routes
solvers.solving sampling.draws sampling.store sampling.ranks sampling sampling.inference
analysis analysis.labels analysis.statistics analysis.fitting analysis.figures
analysis.documents analysis.media analysis.displays api studies api.reproduce web api.serve cli
web.job_program
"""
#: Pairs that the order would allow, and that must stay apart all the same.
APART = {("solvers.lattice", "solvers.dolfinx")}
STAGES = ("common", "physics", "inputs", "meshes", "solvers", "sampling", "analysis")
FILES = (path for top in (*STAGES, "app") for path in (ROOT / top).rglob("*.py"))
SOURCES = sorted(path for path in FILES if "scenarios" not in path.relative_to(ROOT).parts)


def dotted(path):
    return ".".join(("chlordeck", *path.relative_to(ROOT).parts)).replace(
        "chlordeck.app", "chlordeck"
    )


def entry(module):
    fitting = [name for name in ORDER.split() if f"{module}.".startswith(f"chlordeck.{name}.")]
    return max(fitting, key=len, default=None)


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name(
                "." * node.level + (node.module or ""), dotted(path.parent)
            )
            yield from (f"{base}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("layer", ORDER.split())
def test_imports_run_one_way(layer):
    order = ORDER.split()
    paths = [path for path in SOURCES if entry(dotted(path.with_suffix(""))) == layer]
    assert paths
    wrong = [
        f"{path.name} imports {name}"
        for path in paths
        for name in imported(path)
        if name.startswith("chlordeck")
        and (entry(name) not in order[: order.index(layer) + 1] or (layer, entry(name)) in APART)
    ]
    assert not wrong


def test_every_folder_is_packaged():
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"][
        "packages"
    ]
    assert set(packages) == {dotted(path.parent) for path in SOURCES}


@pytest.mark.parametrize("folder", ["api", "cli"])
def test_every_command_has_a_module_of_its_name(folder):
    from chlordeck.cli.program import app

    names = [command.callback.__name__ for command in app.registered_commands]
    assert "run" in names and all((ROOT / "app" / folder / f"{name}.py").exists() for name in names)


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {bound.partition(">=")[0].replace("-", "_") for bound in project["dependencies"]}
    declared = {name.removeprefix("python_") for name in declared}
    declared |= {"flask", "werkzeug"}  # the extra `serve`
    fenicsx = {"dolfinx", "basix", "ffcx", "ufl", "mpi4py", "petsc4py", "gmsh"}
    used = {name.partition(".")[0] for path in SOURCES for name in imported(path)}
    assert used - sys.stdlib_module_names - fenicsx - {"chlordeck"} == declared
