"""Writes the end of python.md from the docstrings: `python docs/make_api.py`. A test checks it."""

import inspect
from pathlib import Path

import chlordeck

PAGE = Path(__file__).with_name("python.md")
HEADING = "## Functions\n"
METHODS = {
    "Scenario": ("with_changes", "scaled", "to_toml"),
    "RunResult": (
        "to_dict",
        "to_pandas",
        "to_xarray",
        "plot",
        "samples_to_pandas",
        "samples_to_xarray",
    ),
}
NOTES = {
    "RunResult": "Every result has `to_dict`. All with curves over time have the next three, and "
    "those of `run`, `sweep` and `compare` the last two as well."
}


def entry(name, function, level):
    signature = inspect.signature(function)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    shown = signature.replace(parameters=bare, return_annotation=signature.empty)
    return f"{level} {name}\n\n`{name}{shown}`\n\n{inspect.getdoc(function)}\n"


def page():
    parts = [PAGE.read_text("utf-8").partition(HEADING)[0] + HEADING]
    for name in chlordeck.__all__:
        if inspect.isfunction(function := getattr(chlordeck, name)):
            parts.append(entry(name, function, "###"))
    for owner, names in METHODS.items():
        parts.append(f"## {owner}\n\n{NOTES.get(owner, '')}".rstrip() + "\n")
        parts += [entry(name, getattr(getattr(chlordeck, owner), name), "###") for name in names]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
