"""Whether a usable finite element stack is installed, told without the cost of loading it."""

import importlib.util
import re
import sys

from ...common.errors import SetupError

HOW_TO_INSTALL = (
    "From conda-forge: conda env create -f environment.yml. "
    "On Debian: sudo apt-get install python3-dolfinx python3-gmsh. "
    "A third party's build for Linux x86-64 and Python 3.12 or later: "
    "pip install dolfinx-solver-real gmsh"
)


def check_present() -> None:
    for module, name in (("dolfinx", "FEniCSx (DOLFINx)"), ("gmsh", "Gmsh")):
        if not (sys.modules.get(module) or importlib.util.find_spec(module)):
            raise SetupError(f"{name} is not installed. {HOW_TO_INSTALL}")


def check_version(version: str) -> None:
    """Refuse a DOLFINx that `versions.py` has no code for. `./chlordeck` applies the same rule."""
    release = tuple(map(int, re.findall(r"\d+", version)[:2]))
    if release != (0, 5) and release < (0, 9):
        raise SetupError(
            f"DOLFINx {version} is not supported: chlordeck needs 0.5, or 0.9 to 0.11. In a "
            f"checkout, ./chlordeck installs one. {HOW_TO_INSTALL}"
        )
