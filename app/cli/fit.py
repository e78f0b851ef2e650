"""`chlordeck fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..model.errors import InputError
from ..sampling.ranks.world import World
from . import terminal
from .options import (
    Folder,
    Force,
    Json,
)

if TYPE_CHECKING:
    from ..api.fit import FitResult


def fit(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Measured profiles: CSV, TSV, text or xlsx.")
    ],
    age: Annotated[
        str | None,
        typer.Option(
            help="The time of exposure, such as '32.5 year', unless the file has a column of ages."
        ),
    ] = None,
    initial: Annotated[
        float | None, typer.Option(metavar="C", help="The chloride before exposure. By default, 0.")
    ] = None,
    skip: Annotated[int, typer.Option(metavar="N", help="Leave out the N shallowest points.")] = 0,
    error: Annotated[
        float | None, typer.Option(metavar="SD", help="The standard deviation of a measurement.")
    ] = None,
    unit: Annotated[
        str | None,
        typer.Option(help="'% binder', '% concrete', kg/m^3 or lb/yd^3, if the file does not say."),
    ] = None,
    folder: Folder = None,
    depth_unit: Annotated[
        str | None, typer.Option(help="mm, cm, m or in, if the file does not say.")
    ] = None,
    below_limit: Annotated[
        str | None, typer.Option(help="What stands in for '<0.01': zero, half, limit or drop.")
    ] = None,
    drop_row: Annotated[
        list[int] | None,
        typer.Option(metavar="ROW", help="A row of the file to leave out. May be repeated."),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(help="A column of chloride, by heading or number. May be repeated."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    encoding: Annotated[
        str | None,
        typer.Option(help="The code page of a file that is not Unicode, such as cp1250."),
    ] = None,
    decimal: Annotated[
        str | None,
        typer.Option(help="point or comma, where a number such as 1,234 could be either."),
    ] = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Fit surface chloride and diffusion to measured profiles.

    With -o, it also plots them and writes scenarios.
    """
    from ..api import fit as api

    result = World.find().on_root(
        lambda: api.fit(
            file,
            age,
            initial=initial,
            skip=skip,
            error=error,
            unit=unit,
            output=folder,
            force=force,
            depth_unit=depth_unit,
            below_limit=below_limit,
            drop_rows=drop_row or (),
            columns=column or (),
            sheet=sheet,
            encoding=encoding,
            decimal=decimal,
        )
    )
    terminal.emit(result, json, _text)
    for profile in result.profiles:
        for remark in (
            [f"It cannot be fitted, as {profile.problem}."] if profile.problem else profile.notes
        ):
            terminal.log.warning(f"{profile.name}: {remark}")
    if result.page:
        terminal.wrote(result.page, *result.scenarios)
    if all(profile.problem for profile in result.profiles):
        raise InputError(f"No profile in {file} can be fitted.")


def _text(result: "FitResult") -> str:
    unit = f", {result.concentration_unit}" if result.concentration_unit else ""
    rows = [["profile", "age, years", f"surface chloride{unit}", "D, 1e-12 m^2/s", "R^2"]]
    for found in result.profiles:
        cells = ["cannot be fitted", "", ""]
        if found.diffusion_m2_s is not None and found.diffusion_m2_s_se is not None:
            cells = [
                f"{found.surface_chloride:.4g} ± {found.surface_chloride_se:.2g}",
                f"{1e12 * found.diffusion_m2_s:.4g} ± {1e12 * found.diffusion_m2_s_se:.2g}",
                f"{found.r_squared:.3f}",
            ]
        rows.append([found.name, f"{found.age_year:.3g}", *cells])
    parts = [terminal.columns(rows, left=1)]
    if result.ageing:
        lines = [
            [f"  {found.name}", f"{found.ageing:.3f} ± {found.ageing_se:.2g}"]
            for found in result.ageing
        ]
        parts.append("Ageing exponent\n" + terminal.columns(lines, left=1))
    return "\n\n".join([*parts, "Each ± is one standard error."])
