"""`chlordeck design`, for one input or as a nomogram over two."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from ..common.errors import InputError
from ..common.messages import log
from ..common.options import Option
from . import options, terminal
from .arguments import Call, named_after, share_unit
from .options import valued


def design(
    context: typer.Context,
    scenario: options.ScenarioName,
    vary: Annotated[
        list[str] | None,
        valued(
            "KEY[=LOW..HIGH]",
            'The input to find, as in "deck.cover=30..120 mm". Two of them make a nomogram. '
            "Without one, the rows of --cases are checked: pass or fail.",
        ),
    ] = None,
    life: Annotated[
        str | None,
        typer.Option(help="The design life, such as '75 year'. By default, the horizon."),
    ] = None,
    pf: Annotated[
        float | None, valued("P", "The target, as a fraction. By default, the scenario's.")
    ] = None,
    beta: Annotated[float | None, valued("B", "The target, as a reliability index.")] = None,
    bar: Annotated[
        str | None, valued("NAME", "The bar that must meet it. By default, all.")
    ] = None,
    event: options.Event = None,
    of: Annotated[
        str | None, valued("OUTPUT", "Judge this output of your model, and not corrosion.")
    ] = None,
    at_most: Annotated[
        str | None, valued("VALUE", "The limit that the output must stay under, as '20 mm'.")
    ] = None,
    at_least: Annotated[
        str | None, valued("VALUE", "The limit that the output must stay above.")
    ] = None,
    step: Annotated[
        str | None, valued("LENGTH", "Round a cover up to a multiple of this, as '5 mm'.")
    ] = None,
    minimum: Annotated[str | None, valued("LENGTH", "The least cover to specify.")] = None,
    points: Annotated[
        int | None, valued("N", "A nomogram's points along each input. By default, 6.")
    ] = None,
    keep_samples: Annotated[
        bool,
        typer.Option(
            "--keep-samples", help="Keep each deck's inputs and chloride in a nomogram's file."
        ),
    ] = False,
    cases: options.Cases = None,
    columns: options.CaseColumns = None,
    year: options.Year = None,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    drop_rows: options.DropRows = None,
    file: Annotated[
        Path | None,
        valued(
            "PATH",
            "The folder for a specification's page and CSV, or a nomogram's result file.",
            "--output",
            "-o",
        ),
    ] = None,
    samples: options.Samples = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    zone: options.Zone = None,
    model: options.ModelFile = None,
    posterior: options.Posterior = None,
    solver: options.Solver = None,
    ranks: options.Ranks = None,
    resume: options.Resume = False,
    word: options.Word = False,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Find the value of one input that meets a target, or chart the service life over two."""
    call = Call(context)
    vary = vary or []
    ranges = dict(map(_range, vary))
    overriding: dict[str, Option] = {}
    varying = Option("vary")
    if life:
        replaced = ["analysis.horizon"] + ["analysis.step"] * (of is None)
        overriding |= dict.fromkeys(replaced, Option("life"))
    if (pf, beta) != (None, None):
        targets = "analysis.target_probability", "analysis.target_beta"
        overriding |= dict.fromkeys(targets, Option("pf" if beta is None else "beta"))
    chart_file = file or named_after(scenario, "-nomogram.h5")
    loaded = call.load(chart_file, overriding)
    from ..api import design as api
    from ..api.cases import TableOptions
    from ..api.nomogram import nomogram

    if len(vary) < 2:
        if resume or (file and file.suffix == ".h5"):
            raise InputError(
                f"{Option('output', 'FILE.h5')} and {Option('resume')} belong to a nomogram. Add a "
                f"second {varying}, or drop them.",
                varying,
            )
        idle = {Option("points"): points is not None, Option("keep_samples"): keep_samples}
        for option in filter(idle.get, idle):
            log.warning(f"{option} has no effect with one {varying}: it belongs to a nomogram.")
        key, limits = next(iter(ranges.items()), (None, None))
        folder = named_after(scenario, "-specification" if key else "-compliance")
        output = file or (folder if cases or word else None)
        keywords = call.keywords("vary", "file", "resume", "points", "keep_samples")
        found = api.design(loaded, key, limits, output=output, **keywords)
        terminal.emit(found, json)
        if found.page:
            endings = [".html", ".csv", *[".docx"] * word]
            terminal.wrote(*map(found.page.with_suffix, endings))
        return
    if call.given.keys() & set(TableOptions._fields):
        raise InputError(
            f"A nomogram takes no table of cases. Drop one {varying}, or the table.", varying
        )
    if (life, bar) != (None, None):
        both = Option("life"), Option("bar")
        raise InputError(
            "A nomogram shows every life and every bar. Drop {} and {}.".format(*both), *both
        )
    for name in sorted(call.given.keys() & {"event", "of", "at_most", "at_least"}):
        raise InputError(
            f"A nomogram shows the life until corrosion, and nothing else. Drop one {varying}, or "
            f"{Option(name)}.",
            varying,
        )
    for name in sorted(name for name in ("step", "minimum", "word") if call.given.get(name)):
        raise InputError(f"A nomogram takes no {Option(name)}. Drop it, or one {varying}.", varying)
    loaded = loaded.with_changes(api.target_change(pf, beta))
    companions = call.beside(chart_file, ".png", ".csv")
    keywords = call.keywords("vary", "file", "pf", "beta", "word")
    result = nomogram(loaded, chart_file, ranges, progress=True, **keywords)
    terminal.emit_and_save(result, json, *companions)


def _range(text: str) -> tuple[str, Any]:
    key, _, limits = (part.strip() for part in text.partition("="))
    ends = re.split(r"\.\.+", limits)
    if limits and len(ends) != 2:
        given = Option("vary", text)
        raise InputError(
            f'{given} needs its range as LOW..HIGH, as in "deck.cover=30..120 mm".', given
        )
    return key, tuple(share_unit(ends)) if limits else None
