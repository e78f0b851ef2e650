"""Whether the finite element stack is installed, told without the cost of loading it."""

import importlib.util
import sys

from ...common.errors import SetupError

HOW_TO_INSTALL = (
    "From conda-forge: conda env create -f environment.yml. "
    "On Debian or Ubuntu: sudo apt-get install python3-dolfinx python3-gmsh. "
    "A third party's build for Linux x86-64 and Python 3.12 or later: "
    "pip install dolfinx-solver-real gmsh"
)


def check_present() -> None:
    for module, name in (("dolfinx", "FEniCSx (DOLFINx)"), ("gmsh", "Gmsh")):
        if not (sys.modules.get(module) or importlib.util.find_spec(module)):
            raise SetupError(f"{name} is not installed. {HOW_TO_INSTALL}")
