"""The bundled scenarios."""

import tomllib
from pathlib import Path

from ..common.errors import InputError, suggestion

FOLDER = Path(__file__).parents[1] / "scenarios"


def examples() -> dict[str, str]:
    """The title of each bundled scenario, by name."""
    paths = sorted(FOLDER.glob("*.toml"), key=lambda path: path.stem)
    return {path.stem: tomllib.loads(path.read_text("utf-8"))["title"] for path in paths}


def example(name: str) -> str:
    """The text of a bundled scenario with its comments, or of its model or its mesh's script."""
    scripts = [path.name for path in FOLDER.iterdir() if path.suffix in (".geo", ".py")]
    if name not in (known := [*examples(), *scripts]):
        raise InputError(f"There is no example {name}. {suggestion(name, known)}")
    return (FOLDER / (name if name in scripts else f"{name}.toml")).read_text("utf-8")
