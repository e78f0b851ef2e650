"""Writes the public names at the end of python.md: `python docs/make_api.py`. A test checks it."""

import inspect
import textwrap
from pathlib import Path

import chlordeck

PAGE = Path(__file__).with_name("python.md")
HEADING = "## Public names\n"


def listed(title, names):
    return textwrap.fill(f"{title}: {', '.join(f'`{name}`' for name in names)}.", 100) + "\n"


def page():
    functions = [name for name in chlordeck.__all__ if inspect.isfunction(getattr(chlordeck, name))]
    others = [name for name in chlordeck.__all__ if name not in functions]
    start = PAGE.read_text("utf-8").partition(HEADING)[0] + HEADING
    return "\n".join([start, listed("Functions", functions), listed("Other names", others)])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
