"""The page of a fit: how its file was read, its figures, its table and its scenarios."""

import logging
from collections.abc import Sequence
from pathlib import Path

from ...common.shown_units import DIFFUSION
from ...inputs.chloride import ChlorideUnit
from ...inputs.measured.profiles.reading import TableReading
from ..figures import fit_figures, style
from ..fitting.fitted_scenario import scenario_text, zones_text
from ..fitting.least_squares import ProfileFit
from ..fitting.profile_fits import ProfileFits
from ..fitting.series import Series
from ..labels.wording import unit_label
from .page import Page, slug

_COLUMNS = (
    "age_year",
    "surface_chloride",
    "surface_chloride_se",
    "diffusion_m2_s",
    "diffusion_m2_s_se",
    "r_squared",
)

log = logging.getLogger("chlordeck")


def fit_table(
    page: Page, name: str, fits: Sequence[ProfileFit], caption: str, unit: str = ""
) -> None:
    page.data(
        name, ["profile", *_COLUMNS], [[f.name, *(getattr(f, c) for c in _COLUMNS)] for f in fits]
    )
    header = [
        "Profile",
        "Exposure (years)",
        "Surface chloride" + (f" ({unit})" if unit else ""),
        f"D ({unit_label(str(DIFFUSION))})",
        "R²",
    ]
    page.table(None, header, [fit.cells() for fit in fits], caption)


def write_fit(
    folder: Path,
    source: str,
    found: ProfileFits,
    reading: Sequence[TableReading],
    unit: str | None,
    remarks: Sequence[str],
) -> tuple[Path, list[Path]]:
    """Returns the page and the scenarios."""
    page = Page(
        folder,
        f"Chloride profiles of {source}",
        "Least-squares fits of C = initial + (surface − initial)·erfc(x / 2√(D·t)).",
    )
    page.heading("Fits")
    fits = found.fits
    fit_table(page, "fits", fits, "The fitted values, each ± one standard error.", unit or "")
    for remark in remarks:
        page.alert(remark)
    for fit in fits:
        for remark in fit.remarks():
            page.alert(f"{fit.name}: {remark}")
    for series in (each for each in found.series if each.note):
        page.alert(f"{series.name}: {series.note}")
    if ageing := found.ageing:
        page.data(
            "ageing",
            ["series", "ageing", "ageing_se"],
            [[a.name, a.ageing, a.ageing_se] for a in ageing],
        )
        caption = "The exponent n in apparent D ∝ age⁻ⁿ, ± one standard error."
        page.table(
            None,
            ["Series", "Ageing exponent", "In the scenario"],
            [a.cells() for a in ageing],
            caption,
        )
    if found.growth:
        page.table(
            None,
            ["Series", "Exponent of the surface value", "In the scenario"],
            [each.cells() for each in found.growth],
            "The exponent m in surface chloride ∝ age^m, ± one standard deviation. The scenario's "
            "D is fitted anew to go with it, and is higher than that of erfc.",
        )
    page.heading("How the file was read")
    page.code("\n".join(line for table in reading for line in table.lines()))
    page.heading("Profiles and residuals")
    with style.drawing():
        for number, start in enumerate(range(0, len(fits), fit_figures.PER_FIGURE), 1):
            page.figure(
                f"profiles-{number}",
                fit_figures.profiles(
                    fits[start : start + fit_figures.PER_FIGURE], unit or "", found.steel
                ),
                "The measured points, the fitted curve, and the points less the curve.",
            )
    page.heading("Scenarios")
    if found.unit is None and unit:
        page.text(f"There are none, as chloride in {unit} does not convert to that of a threshold.")
        return page.finish("fit.html").page, []
    names = _add_scenarios(page, found, Path(source).stem)
    return page.finish("fit.html").page, [folder / name for name in names]


def _add_scenarios(page: Page, found: ProfileFits, title: str) -> list[str]:
    unit, series, options = found.unit or ChlorideUnit("%"), found.series, found.options
    if not unit.is_complete and options.threshold is None:
        doubt = (
            "The file does not say whether its chloride is a share of the binder or of the "
            "concrete. The scenarios' threshold is right only for concrete, and 12 times too low "
            f'for binder. Fit again with --unit "{unit} binder" or --unit "{unit} concrete", or '
            "with --threshold."
        )
        page.alert(doubt)
        log.warning(doubt)
    groups, several = {}, series
    if len(series) == 1 and not found.is_zoned:
        groups["scenario"], fits = series[0], series[0].fits
        several = [Series.of(fit.name, [fit]) for fit in fits] if len(fits) > 1 else []
    for number, each in enumerate(several, 1):
        groups[f"scenario-{number}-{slug(each.name)}".rstrip("-")] = each
    stems = [(stem, each, False) for stem, each in groups.items() if not each.is_poor]
    stems += [
        (stem.replace("scenario", "from-profile", 1), each, True)
        for stem, each in list(groups.items())[: len(series)]
        if each.is_misfit
    ]
    rows = []
    if found.is_zoned and (
        text := zones_text(title, series, unit, options.cover, options.threshold)
    ):
        page.attach("scenario.toml", text)
        rows.append(["scenario.toml", "All zones: " + "; ".join(each.name for each in series)])
    for stem, each, measured in stems:
        text = scenario_text(each, unit, options.cover, options.threshold, measured)
        page.attach(f"{stem}.toml", text)
        start = ", starting from the measured chloride" if measured else ""
        rows.append([f"{stem}.toml", "; ".join(fit.name for fit in each.fits) + start])
    page.table(
        None,
        ["File", "Profiles"],
        rows,
        "Each is ready to run. Its lines marked ASSUMED are not from the measurements: put in the "
        "structure's own values.",
    )
    return [row[0] for row in rows]
