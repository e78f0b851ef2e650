"""`doctor`: each part of the installation in turn, with the fix for any that fails."""

import importlib
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..analysis.statistics.records import Record
from ..common.errors import ChlordeckError, SetupError
from ..sampling.ranks import launcher
from ..sampling.ranks.environment import launched
from ..sampling.ranks.libraries import warm_up
from ..sampling.ranks.machine import usable_cores
from ..sampling.ranks.world import World, mpi_name
from ..sampling.store.versions import versions
from ..solvers.batch import FAST, Method
from ..solvers.c_compiler import check_compiler, compiler
from ..solvers.dolfinx.installation import HOW_TO_INSTALL, check_present
from .command import command
from .load_scenario import load_scenario


@dataclass(frozen=True)
class Finding(Record):
    subject: str
    ok: bool
    #: What was found and, if that is a fault, its fix.
    detail: str


@command("Checking the installation")
def doctor(comm: Any = None) -> list[Finding]:
    """Check the libraries, MPI and its launcher, the compiler and the cache, and solve one deck."""
    world = World.find(comm)
    findings: list[Finding] = []
    launch = launched()

    def check(subject: str, probe: Callable[[], str], fix: str = "") -> bool:
        try:
            findings.append(Finding(subject, True, probe()))
        except ChlordeckError as error:
            findings.append(Finding(subject, False, str(error)))
        except Exception as error:
            findings.append(Finding(subject, False, f"{error}. {fix}"))
        return findings[-1].ok

    check("versions", lambda: ", ".join(" ".join(pair) for pair in versions().items()))
    check("figures", _matplotlib, "Run: pip install -U matplotlib")
    running = f"{world.size} rank{'s' if world.size > 1 else ''} running"
    has_mpi = check("MPI", lambda: f"{mpi_name()}; {running}", HOW_TO_INSTALL)
    if has_mpi and not world.comm and (launch is None or launch.by_slurm):
        check("launcher", _launcher)
    stack = [check("Gmsh", _gmsh), check("FEniCSx", _fenicsx)]
    if stack[1]:
        check("compiler", _compiler, "Free some space in the temporary folder, or set TMPDIR.")
    if all(stack) and check("cache", lambda: _cache(world)):
        check("one deck", lambda: _solve(world), "Install it again, into a fresh environment.")
    return findings


def _matplotlib() -> str:
    import matplotlib.figure

    return f"matplotlib {matplotlib.__version__}"


def _launcher() -> str:
    found = launcher.start_ranks(2, [], threading.Event(), lambda *_: None)
    if found is None:
        tried = ", ".join(launcher.launchers()) or "none was found"
        raise SetupError(
            f"No launcher starts two ranks of this MPI ({tried}). Put this MPI's mpiexec on PATH: "
            "load its module, or run: sudo apt-get install mpi-default-bin"
        )
    return f"{found} starts two ranks; {usable_cores()} usable cores"


def _gmsh() -> str:
    from ..meshes.blocks import Topology, build_mesh
    from ..meshes.gmsh_session import load_gmsh

    build_mesh(Topology(2, 2, 0, ()))
    return f"{load_gmsh().__version__} makes a mesh"


def _fenicsx() -> str:
    check_present()
    World().mpi()
    from ..solvers.dolfinx.versions import dolfinx

    petsc = importlib.import_module("petsc4py.PETSc")
    if petsc.ScalarType(0).dtype.kind != "f":
        raise SetupError("PETSc is built for complex numbers. Install the real build of DOLFINx.")
    return f"DOLFINx {dolfinx.__version__} with PETSc {'.'.join(map(str, petsc.Sys.getVersion()))}"


def _compiler() -> str:
    with tempfile.TemporaryDirectory(prefix="chlordeck-") as scratch:
        try:
            check_compiler(Path(scratch))
        except SetupError as fault:
            _forms_folder()  # raises, with the fix, unless the forms are compiled already
            return f"The forms for decks are compiled, but no others can be. {fault}"
    return " ".join(compiler())


def _forms_folder() -> str:
    from ..meshes.cells import Shape
    from ..physics.model import DIFFUSION
    from ..solvers.dolfinx.compiler import forms_folder
    from ..solvers.dolfinx.forms import Forms

    forms = Forms(DIFFUSION, Shape("quadrilateral"))
    return str(forms_folder(list(forms.definitions.values())))


def _cache(world: World) -> str:
    for method in (FAST, Method(dolfinx_on=World().mpi())):
        warm_up(world, [load_scenario("thesis-nominal")], method)
    return _forms_folder()


def _solve(world: World) -> str:
    """Hold both solvers to the closed form of the nominal deck without its cracks."""
    from .solve import solve

    sound = load_scenario("thesis-nominal", {"cracks": None, "deck.thickness": "1 m"})
    exact = solve(sound.with_changes({"analysis.solver": "analytic"}), comm=world.comm)
    found = [solve(sound, fast=fast, comm=world.comm).bars["black"] for fast in (True, False)]
    known = exact.bars["black"].concentration
    error = max(abs(bar.concentration - known).max() for bar in found) / 0.6
    if not error < 0.003:
        raise ArithmeticError(
            f"The solvers are {error:.2g} of the surface value off the closed form"
        )
    return f"both solvers are within {error:.1g} of the closed form"
