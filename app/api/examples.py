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


def presets() -> dict[str, dict[str, str]]:
    """The title of each preset, by its name and by the table that takes it."""
    from ..inputs.scenario.preset_files import KINDS, library

    return {kind: {name: each.title for name, each in library(kind).items()} for kind in KINDS}


def example(name: str) -> str:
    """The text of a bundled scenario with its comments, a model, a mesh's script or data.

    "presets" lists the presets, and "presets/fib34" is the text of one of their files.
    """
    if name == "presets":
        return "\n\n".join(_listing(kind, titles) for kind, titles in presets().items() if titles)
    known = bundled()
    if name not in known:
        from ..inputs.scenario.preset_files import files

        known |= {f"presets/{stem}": path for stem, path in files().items()}
    if name not in known:
        raise InputError(f"There is no example {name}. {suggestion(name, known)}")
    return known[name].read_text("utf-8")


def _listing(kind: str, titles: dict[str, str]) -> str:
    width = max(map(len, titles))
    lines = [f"  {name:{width}}  {title}" for name, title in titles.items()]
    return "\n".join([f"preset under [{'bars.NAME' if kind == 'bars' else kind}]", *lines])
