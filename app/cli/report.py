"""`chlordeck report`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..common.shown_units import showing
from ..sampling.ranks.world import World
from . import assess, compare, sensitivity, terminal
from .options import Folder, Force, Json


def report(
    file: Annotated[Path, typer.Argument(metavar="FILE.h5", help="A result file.")],
    folder: Folder = None,
    at: Annotated[
        list[float] | None,
        typer.Option(
            metavar="YEAR",
            help="An output time for the histograms, or for a sweep's table. May be repeated.",
        ),
    ] = None,
    age: Annotated[
        str | None, typer.Option(help="Today's age, such as '32 year', for the remaining life.")
    ] = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Make one HTML page of a result, with its figures and tables as files."""
    from ..analysis.statistics.assessment import AssessResult
    from ..analysis.statistics.decision import OptionsResult
    from ..analysis.statistics.indices import SensitivityResult
    from ..api import report as api
    from ..inputs.scenario.inputs import read_option
    from ..inputs.scenario.quantities import AGE

    years = None if age is None else read_option("--age", age, AGE)
    made = World.find().on_root(
        lambda: api.report(file, folder, at_years=at, age_year=years, force=force)
    )
    document = made.result.to_dict() | {"page": made.page, "files": made.files}
    found = made.result
    texts: dict[type, Any] = {
        AssessResult: assess.text,
        OptionsResult: compare.text,
        SensitivityResult: sensitivity.text,
    }
    with showing(found.unit_system):
        text = texts.get(type(found), terminal.result_text)(found)
    terminal.emit(document, json, lambda _: text)
    terminal.wrote(made.page)
