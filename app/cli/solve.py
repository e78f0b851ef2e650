"""`chlordeck solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..analysis.labels.wording import money, per_area, years
from ..analysis.text.phrases import variants
from ..analysis.text.verdict import assumed_text
from . import terminal
from .arguments import load
from .options import Force, Json, ModelFile, ScenarioName, Settings, Zone

if TYPE_CHECKING:
    from ..analysis.statistics.histories import BarHistory, SolveResult


def solve(
    scenario: ScenarioName,
    settings: Settings = None,
    zone: Zone = None,
    model: ModelFile = None,
    fields: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help=("Write the field: .xdmf or .pvd for ParaView; .png, .svg or .pdf for a picture."),
        ),
    ] = None,
    sample: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Solve this sample of `run`, from 0, with its random fields."
        ),
    ] = None,
    fast: Annotated[
        bool, typer.Option("--fast", help="Use the solver of `run` instead of DOLFINx.")
    ] = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Solve one member, at the nominal or median value of each input."""
    loaded = load(scenario, settings, model, zone=zone)
    idle = [
        "samples",
        "target_probability",
        "age",
        *(["seed", "sampler"] if sample is None else []),
    ]
    for key in (setting.partition("=")[0].strip() for setting in settings or ()):
        if key.removeprefix("analysis.") in idle:
            terminal.log.warning(f"--set {key} has no effect on a single deck.")
    from ..api import solve as api

    result = api.solve(loaded, fields=fields, sample=sample, fast=fast, force=force)
    terminal.emit(result, json, lambda _: _text(result, loaded.assumed))
    if fields:
        terminal.wrote(fields)


def _events(bar: "BarHistory", horizon: float) -> str:
    from ..physics.outputs import limit_states

    later = {output.label: getattr(bar, output.name) for output in limit_states()}
    reached = [f"{label} at {age:.1f}" for label, age in later.items() if age is not None]
    anew = getattr(bar, "initiation_by_life_year", [])[1:]
    reached += [f"again at {age:.1f}, once renewed" for age in anew if age <= horizon]
    return "; ".join([years(bar.initiation_year, horizon), *reached])


def _text(result: "SolveResult", assumed: list[str]) -> str:
    import numpy as np

    from ..physics.outputs import quantities

    horizon, bars = result.times_year[-1], variants(result)
    rows = [
        [f"{time:g}", *(f"{bar.concentration[k]:.4f}" for bar in bars.values())]
        for k, time in enumerate(result.times_year)
    ]
    starts = [[f"  {name}", _events(bar, horizon)] for name, bar in bars.items()]
    areas = [
        [f"  {name}", f"{100 * bar.remaining_area[-1]:.1f} %"]
        for name, bar in bars.items()
        if bar.remaining_area is not None
    ]
    costs = [
        [f"  {name}", money(bar.present_cost, bar.present_cost)]
        for name, bar in bars.items()
        if bar.present_cost is not None
    ]
    parts = [
        result.title,
        "" if result.sample is None else f"Sample {result.sample}",
        f"Chloride at the steel, {result.concentration_unit}\n"
        + terminal.columns([["year", *bars], *rows]),
        "Corrosion starts after\n" + terminal.columns(starts, left=2),
    ]
    if areas:
        parts.append(f"Steel left at {horizon:g} years\n{terminal.columns(areas, left=1)}")
    if costs:
        parts.append(
            f"Present cost, {per_area(result.currency)}\n{terminal.columns(costs, left=1)}"
        )
    for output in (output for output in quantities() if not output.has_section):
        values = {name: getattr(bar, output.name) for name, bar in bars.items()}
        rows = [
            [f"  {name}", f"{np.ravel(v)[-1]:.4g}"] for name, v in values.items() if v is not None
        ]
        if rows:
            unit = output.unit.format(chloride=result.concentration_unit, currency=result.currency)
            parts.append(f"{output.label.capitalize()}, {unit}\n{terminal.columns(rows, left=1)}")
    return "\n\n".join(filter(None, [*parts, assumed_text(assumed)]))
