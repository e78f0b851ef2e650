"""`chlordeck design`, for one input or as a nomogram over two."""

import re
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..common.errors import InputError
from ..common.shown_units import as_shown, showing
from ..common.tasks import task
from ..sampling.ranks.world import World
from . import terminal
from .arguments import beside, job_options, load, named_after, sampling_keys, share_unit
from .options import (
    CaseColumns,
    Cases,
    Decimal,
    DropRows,
    Encoding,
    Force,
    Json,
    ModelFile,
    Ranks,
    Resume,
    Samples,
    ScenarioName,
    Seed,
    Settings,
    Sheet,
    Solver,
    Year,
    Zone,
)

if TYPE_CHECKING:
    from ..analysis.statistics.specification import DesignResult, Specification
    from ..api.nomogram import Nomogram
    from ..inputs.scenario.scenario import Scenario


def design(
    scenario: ScenarioName,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY[=LOW..HIGH]",
            help='The input to find, as in "deck.cover=30..120 mm". Two of them make a nomogram.',
        ),
    ],
    life: Annotated[
        str | None,
        typer.Option(help="The design life, such as '75 year'. By default, the horizon."),
    ] = None,
    pf: Annotated[
        float | None,
        typer.Option(metavar="P", help="The target, as a fraction. By default, the scenario's."),
    ] = None,
    beta: Annotated[
        float | None, typer.Option(metavar="B", help="The target, as a reliability index.")
    ] = None,
    bar: Annotated[
        str | None, typer.Option(metavar="NAME", help="The bar that must meet it. By default, all.")
    ] = None,
    points: Annotated[
        int | None,
        typer.Option(metavar="N", help="A nomogram's points along each input. By default, 6."),
    ] = None,
    keep_samples: Annotated[
        bool,
        typer.Option(
            "--keep-samples", help="Keep each deck's inputs and chloride in a nomogram's file."
        ),
    ] = False,
    cases: Cases = None,
    columns: CaseColumns = None,
    year: Year = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    drop_rows: DropRows = None,
    file: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="The folder for a specification's page and CSV, or a nomogram's result file.",
        ),
    ] = None,
    samples: Samples = None,
    seed: Seed = None,
    settings: Settings = None,
    zone: Zone = None,
    model: ModelFile = None,
    solver: Solver = None,
    ranks: Ranks = None,
    resume: Resume = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Find the value of one input that meets a target, or chart the service life over two."""
    ranges, overriding = dict(map(_range, vary)), sampling_keys(samples, seed, solver)
    if life:
        overriding |= dict.fromkeys(("analysis.horizon", "analysis.step"), "--life")
    if (pf, beta) != (None, None):
        targets = "analysis.target_probability", "analysis.target_beta"
        overriding |= dict.fromkeys(targets, "--pf" if beta is None else "--beta")
    resuming = (file or named_after(scenario, "-nomogram.h5")) if resume else None
    loaded = load(scenario, settings, model, overriding, resuming, zone=zone)
    from ..api import design as api
    from ..api.nomogram import nomogram

    if len(vary) == 1:
        if resume or (file and file.suffix == ".h5"):
            raise InputError(
                "-o FILE.h5 and --resume belong to a nomogram. Add a second --vary, or drop them."
            )
        idle = {"--points": points is not None, "--keep-samples": keep_samples}
        for option in filter(idle.get, idle):
            terminal.log.warning(
                f"{option} has no effect with one --vary: it belongs to a nomogram."
            )
        ((key, limits),) = ranges.items()
        found = api.design(
            loaded,
            key,
            limits,
            life=life,
            pf=pf,
            beta=beta,
            bar=bar,
            samples=samples,
            seed=seed,
            output=file or (named_after(scenario, "-specification") if cases else None),
            force=force,
            cases=cases,
            columns=columns or (),
            year=year,
            sheet=sheet,
            decimal=decimal,
            encoding=encoding,
            drop_rows=drop_rows or (),
            ranks=ranks,
            solver=solver,
        )
        terminal.emit(found, json, _text)
        if found.page:
            terminal.wrote(found.page, found.page.with_suffix(".csv"))
        return
    if any((cases, columns, year, sheet, decimal, encoding, drop_rows)):
        raise InputError("A nomogram takes no table of cases. Drop one --vary, or the table.")
    if life or bar:
        raise InputError("A nomogram shows every life and every bar. Drop --life and --bar.")
    loaded = loaded.with_changes(api.target_change(pf, beta))
    file = file or named_after(scenario, "-nomogram.h5")
    plot, table = (beside(file, ending, force, resume) for ending in (".png", ".csv"))
    chart = nomogram(
        loaded,
        file,
        ranges,
        points=6 if points is None else points,
        keep_samples=keep_samples,
        samples=samples,
        seed=seed,
        **job_options(ranks, resume, force, solver),
    )
    terminal.emit(chart, json, lambda _: _nomogram_text(chart, loaded))
    with showing(chart.unit_system):
        World.find().on_root(lambda: _save_nomogram(chart, loaded, plot, table))


def _text(found: "DesignResult | Specification") -> str:
    from ..analysis.statistics.specification import DesignResult, assumed_in
    from ..analysis.text import specification_rows

    if isinstance(found, DesignResult):
        return f"{as_shown(found.statement)}\n\n{terminal.caveats(found.assumed)}"
    header, rows = specification_rows.in_words(found.cases, with_columns=False)
    assumed = assumed_in(found.cases)
    parts = [
        f"For {found.key}:\n" + terminal.columns([header, *rows], left=4),
        *(f"{c.name}: {as_shown(c.statement)}" for c in found.cases if c.specified is None),
        f"{textwrap.fill(specification_rows.SAFE_END, 100)}\n{terminal.caveats(assumed)}",
    ]
    return "\n\n".join(parts)


def _range(text: str) -> tuple[str, Any]:
    key, _, limits = (part.strip() for part in text.partition("="))
    ends = re.split(r"\.\.+", limits)
    if limits and len(ends) != 2:
        raise InputError(
            f'--vary "{text}" needs its range as LOW..HIGH, as in "deck.cover=30..120 mm".'
        )
    return key, tuple(share_unit(ends)) if limits else None


def _display(scenario: "Scenario", key: str) -> tuple[float, str]:
    return scenario.display(key if key in scenario.inputs else key.rpartition(".")[0])


def _axes(chart: "Nomogram", scenario: "Scenario") -> dict[str, Any]:
    axes = {}
    for key, values in zip(chart.keys, chart.values, strict=True):
        scale, unit = _display(scenario, key)
        axes[
            f"{'mean ' if key in scenario.random else ''}{key}" + (f" ({unit})" if unit else "")
        ] = scale * values
    return axes


def _nomogram_text(chart: "Nomogram", scenario: "Scenario") -> str:
    (down, first), (across, second) = _axes(chart, scenario).items()
    parts = []
    for name, lives in chart.service_life_year.items():
        rows = [["", *(f"{value:.3g}" for value in second)]]
        for value, row in zip(first, lives, strict=True):
            rows.append(
                [
                    f"{value:.3g}",
                    *(
                        f"{life:.1f}" if life <= chart.horizon_year else f">{chart.horizon_year:g}"
                        for life in row
                    ),
                ]
            )
        parts.append(
            f"Service life of {name} in years. Down: {down}. Across: {across}.\n"
            + terminal.columns(rows)
        )
    return "\n\n".join([*parts, *chart.notes])


@task("Drawing")
def _save_nomogram(chart: "Nomogram", scenario: "Scenario", plot: Path, table: Path) -> None:
    from ..analysis.figures import map_figures, style
    from ..analysis.labels.names import axis_label
    from ..analysis.pages import page

    axes = _axes(chart, scenario)
    first, second = axes.values()
    rows = [
        [a, b, name, lives[i, j]]
        for name, lives in chart.service_life_year.items()
        for i, a in enumerate(first)
        for j, b in enumerate(second)
    ]
    page.write_csv(table, [*axes, "bar", "service_life_year"], rows)
    labels = [
        axis_label(scenario, key + (".mean" if key in scenario.random else ""))
        for key in chart.keys
    ]
    across, down = (_display(scenario, key)[0] for key in chart.keys)
    lines = {
        name: [(line.life_year, across * line.values[0], down * line.values[1]) for line in each]
        for name, each in chart.lines.items()
    }
    with style.drawing():
        figure = map_figures.nomogram(
            list(zip(labels, axes.values(), strict=True)),
            chart.service_life_year,
            lines,
            chart.horizon_year,
        )
        style.title(figure, scenario.title)
        key = (
            f"Service life in years, until Pf is {100 * chart.target_probability:.3g} %. The small "
            "numbers are the computed points."
        )
        style.footnote(figure, " ".join([key, *chart.notes]))
        style.save(figure, plot)
    terminal.wrote(chart.file, table, plot)
