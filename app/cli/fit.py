"""`chlordeck fit`."""

from pathlib import Path
from typing import Annotated

import typer

from ..common.errors import InputError
from ..sampling.ranks.world import World
from . import options, terminal
from .arguments import Call
from .options import valued


def fit(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Measured profiles: CSV, TSV, text, xlsx, xls or ods."),
    ],
    age: Annotated[
        str | None,
        valued("AGE", "The time of exposure, such as '32.5 year', unless the file has it."),
    ] = None,
    initial: Annotated[
        str | None, valued("C", "The chloride before exposure. By default, 0.")
    ] = None,
    skip: Annotated[int, valued("N", "Leave out the N shallowest points.")] = 0,
    error: Annotated[float | None, valued("SD", "The standard deviation of a measurement.")] = None,
    cover: Annotated[
        str | None, valued("DEPTH", "The steel's, where the fit is checked. By default, 50 mm.")
    ] = None,
    threshold: Annotated[
        str | None, valued("C", "The steel's, in the file's unit or as '0.05 % concrete'.")
    ] = None,
    unit: Annotated[
        str | None, valued("UNIT", "Such as '% binder' or kg/m^3, if the file does not say.")
    ] = None,
    group: Annotated[
        str | None, valued("COLUMN", "Pool the cores by this column, as the zones of one scenario.")
    ] = None,
    output: options.Folder = None,
    roles: Annotated[
        list[str] | None,
        valued(
            "COLUMN=ROLE",
            "What a column holds: depth, from, to, chloride, error, age, initial, label or "
            "ignore. May be repeated.",
            "--role",
        ),
    ] = None,
    columns: Annotated[
        list[str] | None,
        valued("COLUMN", "Fit only this column of chloride. May be repeated.", "--column"),
    ] = None,
    depth_unit: Annotated[
        str | None, valued("UNIT", "mm, cm, m or in, if the file does not say.")
    ] = None,
    age_from: Annotated[
        str | None, valued("file|option", "Which counts, if the file contradicts --age.")
    ] = None,
    below_limit: Annotated[
        str | None, valued("zero|half|limit|drop", "What stands in for '<0.01'.")
    ] = None,
    drop_rows: Annotated[
        list[str] | None,
        valued(
            "[SHEET:]ROW", "A row to leave out, or rows as 9-14. May be repeated.", "--drop-row"
        ),
    ] = None,
    keep_rows: Annotated[
        list[str] | None,
        valued("[SHEET:]ROW", "A row that is a measurement, whatever its label.", "--keep-row"),
    ] = None,
    repeats: Annotated[
        str | None, valued("split|pool", "Whether depths that start again begin another profile.")
    ] = None,
    layout: Annotated[
        str | None, valued("down|across", "Which way the depths run, if it could be either.")
    ] = None,
    sheet: Annotated[str | None, valued("NAME|all", "The sheet of a workbook.")] = None,
    encoding: Annotated[
        str | None, valued("NAME", "The code page of a file that is not Unicode, such as cp1250.")
    ] = None,
    decimal: options.Decimal = None,
    units: Annotated[
        str | None, valued("SI|US", "The units of the page, and of the scenarios' reports.")
    ] = None,
    word: options.Word = False,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Fit surface chloride and diffusion to measured profiles.

    It shows how it read the file, and asks where that is in doubt. With -o, it also plots the
    profiles and writes scenarios.
    """
    from ..api import fit as api

    result = World.find().on_root(lambda: api.fit(**Call(context).keywords()))
    terminal.emit(result, json)
    if result.page:
        for_word = [result.page.with_suffix(".docx")] * word
        terminal.wrote(result.page, *for_word, *result.scenarios, *result.profile_scenarios)
    if all(profile.problem for profile in result.profiles):
        raise InputError(f"No profile in {file} can be fitted.")
