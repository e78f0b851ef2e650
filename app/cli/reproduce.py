"""`chlordeck reproduce`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import terminal
from .arguments import job_options
from .options import Folder, Force, Json, Ranks, Resume, Solver

if TYPE_CHECKING:
    from ..studies.workbench import Study

_STUDIES = ["konecny2007", "ghosh2017", "konecny2017", "kernou2017"]


def reproduce(
    study: Annotated[
        str | None,
        typer.Argument(
            metavar="[STUDY]",
            help=f"{', '.join(_STUDIES)}. By default, all.",
            autocompletion=lambda: _STUDIES,
        ),
    ] = None,
    folder: Folder = None,
    quick: Annotated[
        bool,
        typer.Option("--quick", help="Few samples: a trial of the machinery, not of the numbers."),
    ] = False,
    scenarios: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="A folder of edited scenario files to use in place of the bundled ones.",
        ),
    ] = None,
    solver: Solver = None,
    ranks: Ranks = None,
    resume: Resume = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Compute a paper's figures and tables, and set its numbers beside ours."""
    from ..api import reproduce as api

    done = api.reproduce(
        study,
        folder or "reproduction",
        quick=quick,
        scenarios=scenarios,
        **job_options(ranks, resume, force, solver),
    )
    terminal.emit({"studies": done}, json, lambda _: _text(done))


def _text(studies: "Mapping[str, Study]") -> str:
    from ..studies.comparison import HEADINGS

    parts = []
    for name, study in studies.items():
        rows = [HEADINGS, *(row.cells() for row in study.comparisons)]
        parts.append(f"{name}: {study.page}\n" + terminal.columns(rows, left=3))
    return "\n\n".join(parts)
