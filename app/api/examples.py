"""The bundled scenarios."""

import tomllib
from pathlib import Path

from ..common.errors import InputError, suggestion

FOLDER = Path(__file__).parents[1] / "scenarios"
#: The bundled models. Each has a scenario of its name, which cannot be solved without it.
MODELS = FOLDER / "models"
#: The tutorial's scenario, with the files that it is made from.
BRIDGE = FOLDER / "bridge"


def examples() -> dict[str, str]:
    """The title of each bundled scenario, by name."""
    paths = sorted(FOLDER.glob("*.toml"), key=lambda path: path.stem)
    return {path.stem: tomllib.loads(path.read_text("utf-8"))["title"] for path in paths}


def bundled() -> dict[str, Path]:
    """Every bundled file by its name, which for a scenario is without the ending."""
    paths = sorted([*FOLDER.iterdir(), *MODELS.iterdir()])
    wanted = (path for path in paths if path.suffix in (".toml", ".geo", ".py"))
    of_bridge = sorted(BRIDGE.glob("bridge*"))
    return {path.name.removesuffix(".toml"): path for path in (*wanted, *of_bridge)}


def example(name: str) -> str:
    """The text of a bundled scenario with its comments, a model, a mesh's script or data."""
    if name not in (known := bundled()):
        raise InputError(f"There is no example {name}. {suggestion(name, known)}")
    return known[name].read_text("utf-8")
