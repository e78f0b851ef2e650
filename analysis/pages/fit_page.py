"""The page of a fit, with its figures, its table and its scenarios."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..figures import fit_figures, style
from ..fitted_scenario import scenario_text
from ..least_squares import AgeingFit, ProfileFit
from .page import Page, slug

log = logging.getLogger("chlordeck")


def fit_table(page: Page, name: str, fits: Sequence[ProfileFit], caption: str) -> None:
    header = [
        "profile",
        "age_year",
        "surface_chloride",
        "surface_chloride_se",
        "diffusion_m2_s",
        "diffusion_m2_s_se",
        "r_squared",
    ]
    page.table(
        name,
        header,
        [[fit.name, *(getattr(fit, column) for column in header[1:])] for fit in fits],
        caption,
    )


def write_fit(
    folder: Path,
    source: str,
    fits: Sequence[ProfileFit],
    series: Mapping[str, Sequence[ProfileFit]],
    ageing: Mapping[str, AgeingFit],
    unit: str | None,
) -> tuple[Path, list[Path]]:
    """Returns the page and the scenarios."""
    page = Page(
        folder,
        f"Chloride profiles of {source}",
        "Least-squares fits of C = initial + (surface − initial)·erfc(x / 2√(D·t)).",
    )
    page.heading("Fits")
    fit_table(page, "fits", fits, "The fitted values, each with its standard error (se).")
    for fit in fits:
        for remark in [f"It cannot be fitted, as {fit.problem}."] if fit.problem else fit.notes:
            page.alert(f"{fit.name}: {remark}")
    if ageing:
        rows = [[found.name, found.ageing, found.ageing_se] for found in ageing.values()]
        page.table(
            "ageing",
            ["series", "ageing", "ageing_se"],
            rows,
            "The exponent n in apparent D ∝ age^−n.",
        )
    page.heading("Profiles and residuals")
    with style.drawing():
        for number, start in enumerate(range(0, len(fits), fit_figures.PER_FIGURE), 1):
            figure = fit_figures.profiles(fits[start : start + fit_figures.PER_FIGURE], unit or "")
            page.figure(
                f"profiles-{number}",
                figure,
                "The measured points, the fitted curve, and their difference.",
            )

    page.heading("Scenarios")
    if unit in (None, "%", "ppm"):
        unit = f"{unit or '%'} concrete"
        doubt = (
            f'The file does not say what its chloride is a share of. The scenarios take "{unit}"; '
            "if that is wrong, fit again with --unit."
        )
        page.alert(doubt)
        log.warning(doubt)
    groups = {"scenario": next(iter(series.items()))} if len(series) == 1 else {}
    several = [item for item in series.items() if len(series) > 1]
    several += [
        (fit.name, [fit])
        for group in series.values()
        if len(series) == 1 < len(group)
        for fit in group
    ]
    groups |= {
        f"scenario-{k}-{slug(name)}".rstrip("-"): (name, group)
        for k, (name, group) in enumerate(several, 1)
    }
    for stem, (name, group) in groups.items():
        page.attach(
            f"{stem}.toml",
            scenario_text(name, group, ageing.get(name) if len(group) > 1 else None, unit),
        )
    rows = [
        [f"{stem}.toml", "; ".join(fit.name for fit in group)]
        for stem, (_, group) in groups.items()
    ]
    page.table(
        None,
        ["file", "profiles"],
        rows,
        "Each is ready to run. Its cover and threshold are assumptions: put in the structure's "
        "own.",
    )
    return page.finish("fit.html").page, [folder / f"{stem}.toml" for stem in groups]
