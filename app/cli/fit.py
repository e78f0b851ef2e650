"""`chlordeck fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..common.errors import InputError
from ..common.shown_units import DIFFUSION
from ..sampling.ranks.world import World
from . import terminal
from .options import Folder, Force, Json

if TYPE_CHECKING:
    from ..api.fit import FitResult


def _option(metavar: str, description: str) -> Any:
    return typer.Option(metavar=metavar, help=description)


def fit(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Measured profiles: CSV, TSV, text, xlsx, xls or ods."),
    ],
    age: Annotated[
        str | None,
        _option("AGE", "The time of exposure, such as '32.5 year', unless the file has it."),
    ] = None,
    initial: Annotated[
        str | None, _option("C", "The chloride before exposure. By default, 0.")
    ] = None,
    skip: Annotated[int, _option("N", "Leave out the N shallowest points.")] = 0,
    error: Annotated[
        float | None, _option("SD", "The standard deviation of a measurement.")
    ] = None,
    cover: Annotated[
        str | None, _option("DEPTH", "The steel's, where the fit is checked. By default, 50 mm.")
    ] = None,
    threshold: Annotated[
        str | None, _option("C", "The steel's, in the file's unit or as '0.05 % concrete'.")
    ] = None,
    unit: Annotated[
        str | None, _option("UNIT", "Such as '% binder' or kg/m^3, if the file does not say.")
    ] = None,
    group: Annotated[
        str | None,
        _option("COLUMN", "Pool the cores by this column, as the zones of one scenario."),
    ] = None,
    folder: Folder = None,
    role: Annotated[
        list[str] | None,
        _option(
            "COLUMN=ROLE",
            "What a column holds: depth, from, to, chloride, error, age, initial, label or "
            "ignore. May be repeated.",
        ),
    ] = None,
    column: Annotated[
        list[str] | None, _option("COLUMN", "Fit only this column of chloride. May be repeated.")
    ] = None,
    depth_unit: Annotated[
        str | None, _option("UNIT", "mm, cm, m or in, if the file does not say.")
    ] = None,
    age_from: Annotated[
        str | None, _option("file|option", "Which counts, if the file contradicts --age.")
    ] = None,
    below_limit: Annotated[
        str | None, _option("zero|half|limit|drop", "What stands in for '<0.01'.")
    ] = None,
    drop_row: Annotated[
        list[str] | None,
        _option("[SHEET:]ROW", "A row to leave out, or rows as 9-14. May be repeated."),
    ] = None,
    keep_row: Annotated[
        list[str] | None, _option("[SHEET:]ROW", "A row that is a measurement, whatever its label.")
    ] = None,
    repeats: Annotated[
        str | None, _option("split|pool", "Whether depths that start again begin another profile.")
    ] = None,
    layout: Annotated[
        str | None, _option("down|across", "Which way the depths run, if it could be either.")
    ] = None,
    sheet: Annotated[str | None, _option("NAME|all", "The sheet of a workbook.")] = None,
    encoding: Annotated[
        str | None, _option("NAME", "The code page of a file that is not Unicode, such as cp1250.")
    ] = None,
    decimal: Annotated[
        str | None, _option("point|comma", "Where a number such as 1,234 could be either.")
    ] = None,
    units: Annotated[
        str | None, _option("SI|US", "The units of the page, and of the scenarios' reports.")
    ] = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Fit surface chloride and diffusion to measured profiles.

    It shows how it read the file, and asks where that is in doubt. With -o, it also plots the
    profiles and writes scenarios.
    """
    from ..api import fit as api

    result = World.find().on_root(
        lambda: api.fit(
            file,
            age,
            initial=initial,
            skip=skip,
            error=error,
            cover=cover,
            threshold=threshold,
            unit=unit,
            output=folder,
            force=force,
            roles=role or (),
            columns=column or (),
            depth_unit=depth_unit,
            age_from=age_from,
            below_limit=below_limit,
            drop_rows=drop_row or (),
            keep_rows=keep_row or (),
            repeats=repeats,
            layout=layout,
            sheet=sheet,
            encoding=encoding,
            decimal=decimal,
            group=group,
            units=units,
        )
    )
    terminal.emit(result, json, _text)
    if result.page:
        terminal.wrote(result.page, *result.scenarios, *result.profile_scenarios)
    if all(profile.problem for profile in result.profiles):
        raise InputError(f"No profile in {file} can be fitted.")


def _text(result: "FitResult") -> str:
    unit = f", {result.concentration_unit}" if result.concentration_unit else ""
    header = [
        "profile",
        "age, years",
        f"surface chloride{unit}",
        f"D, {DIFFUSION}".replace("²", "^2"),
        "R^2",
    ]
    parts = [
        "\n".join(line for table in result.reading for line in table.lines()),
        terminal.columns([header, *(found.cells() for found in result.profiles)], left=1),
    ]
    exponents: dict[str, Any] = {
        "Ageing exponent": result.ageing,
        "Exponent of the surface value's rise": result.surface_growth,
    }
    for heading, fits in exponents.items():
        if fits:
            lines = terminal.columns([["", *found.cells()] for found in fits], left=4)
            parts.append(f"{heading}\n{lines}")
    return "\n\n".join([*parts, "Each ± is one standard error."])
