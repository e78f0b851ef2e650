"""The document of a calibration."""

import math
from collections.abc import Iterator

import numpy as np

from ...common.shown_units import as_shown
from ...sampling.inference.core_profiles import by_coring, drawn_depths
from .. import figures
from ..labels.names import capital, name_of, unit_text
from ..labels.wording import unit_label
from ..statistics.bands import Band
from ..statistics.calibration import CalibrationResult
from . import notes
from .blocks import Blocks, CsvFile, Figure, Heading, Table, Verdict
from .equations import equations
from .inputs import inputs_table, restated_table
from .outline import Document, Note, Rank
from .source import Source, repeating

MOST_PANELS = 8
NO_TRUE_EVIDENCE = (
    "This is no true evidence: the map's potentials count as fewer independent readings than "
    "there are, or their populations were fitted to them. Take a Bayes factor from it as a guide."
)
LIMITS = (
    "A band holds the middle 90 %. It is true only if the model, the priors and the errors of the "
    "observations are. The evidence means something only beside another for the same observations, "
    "and it falls as a prior is made wider."
)


def document(result: CalibrationResult, source: Source | None = None) -> Document:
    caption = (
        "The posterior of each input, with the prior over the same range, and draws of each pair. "
        "Of more than six inputs, it has the six that have narrowed most."
    )
    return Document(
        result.title,
        f"A calibration to {result.observed}. It forecasts nothing.",
        [_verdict(result)],
        [*_notes(result), *(notes.on_scenario(result.stored.scenario) if source else ())],
        LIMITS,
        Figure("corner", caption, lambda: figures.calibration_figures.corner(result)),
        summary=[_posterior(result)],
        evidence=lambda: _evidence(result),
        details=lambda: _details(result, source) if source else (),
    )


def with_error(value: float, error: float) -> str:
    """A logarithm and its error, which is rounded up to the same two decimals."""
    return f"{value:.2f} ± {np.ceil(100 * error) / 100:.2f}"


def _verdict(result: CalibrationResult) -> Verdict:
    headline = f"ln Z = {with_error(result.log_evidence, result.log_evidence_se)} (standard error)"
    if result.residuals:
        headline += f", with chloride in {unit_label(result.concentration_unit)}"
    lines = []
    if (error := result.log_evidence_solver_error) >= 0.005:
        lines.append(f"The error of the solved cores may move it by another {error:.2f}.")
    if result.conflicts:
        lines.append("The scenario does not fit the observations, so the bands mean little.")
    return Verdict("Evidence", f"{headline}.", lines, "missed" if result.conflicts else "")


def _notes(result: CalibrationResult) -> Iterator[Note]:
    yield from notes.ranked(Rank.CONFLICT, result.doubts, is_logged=True)
    yield from notes.ranked(Rank.CONFLICT, map(as_shown, result.conflicts))
    yield notes.assumed(result.assumed)
    if not result.is_true_evidence:
        yield Note(NO_TRUE_EVIDENCE, Rank.DOUBT)
    text = (
        f"From {result.structures:,} structures (effective sample size "
        f"{result.effective_structures:,.0f})"
        + (f" of {result.spots:,} spots each" if result.spots else "")
        + (f", interpolated from {result.solves:,} solves." if result.solves else ".")
    )
    if (error := result.stored.notes["interpolation_error"]) is not None:
        text += (
            f" In tests that moved no share by more than {100 * error:.1f} points, which the "
            "evidence's error does not cover."
        )
    yield Note(text, Rank.REMARK)


def _band(band: Band, scale: float) -> str:
    """A median and its band, with the digits that tell its two ends apart."""
    narrowness = abs(band.median) / (band.high - band.low or math.inf)
    digits = min(max(math.ceil(math.log10(narrowness or 1)) + 1, 3), 8)
    median, low, high = (f"{scale * v:.{digits}g}" for v in (band.median, band.low, band.high))
    return f"{median} ({low} to {high})"


def _posterior(result: CalibrationResult) -> Table:
    rows = []
    for key, found in result.inputs.items():
        scale, unit = result.stored.scenario.display(key)
        bands = (_band(band, scale) for band in (found.posterior, found.prior))
        rows.append([capital(name_of(key)), unit_text(key, unit), *bands])
    caption = "The inputs of the structure: the median and the band."
    return Table(caption, ["Input", "Unit", "Posterior", "Prior"], rows)


def _evidence(result: CalibrationResult) -> Blocks:
    if len(result.inputs) > 1:
        names = [capital(name_of(key)) for key in result.inputs]
        rows = [
            [name, *(None if math.isnan(each) else f"{each:.2f}" for each in row.values())]
            for name, row in zip(names, result.correlation.values(), strict=True)
        ]
        yield Table("The inputs' correlation in the posterior.", ["Input", *names], rows)
    if result.observations:
        yield Heading("The fit")
        fits = []
        for each in result.observations:
            found, ours = "a profile", f"missed by {each.after.median:.1f} errors"
            if each.observed is not None:
                found = f"{100 * each.observed:.3g} % {each.kind}"
                ours = f"{_band(each.after, 100)} %"
            fits.append([capital(each.name), f"{each.age_year:g}", found, ours])
        caption = "Each observation. A core fits if it is missed by about one error."
        yield Table(caption, ["Observation", "Age (years)", "Found", "Posterior"], fits)


def _details(result: CalibrationResult, source: Source) -> Blocks:
    scenario = result.stored.scenario
    if result.residuals:
        yield from _cores(result)
    draws = result.draws()
    yield CsvFile.of("draws", list(draws), np.vstack(list(draws.values())).T.tolist())
    yield Heading("What it rests on")
    yield from inputs_table(scenario, "The inputs, with the priors.")
    yield from restated_table(scenario, {})
    yield Table("The scenario's equations.", ["Of", "Equation"], equations(scenario, False, []))
    command = f"chlordeck calibrate scenario.toml {result.stored.notes['options']}"
    yield from repeating(source.results, command, scenario)


def _cores(result: CalibrationResult) -> Blocks:
    scenario = result.stored.scenario
    groups = zip(by_coring(scenario).items(), result.stored.notes["core_bands"], strict=True)
    bands = {
        coring: (drawn_depths(scenario, own), *np.array(band)) for (coring, own), band in groups
    }
    latest = sorted(bands, key=lambda coring: coring.age)[-MOST_PANELS:]
    yield Heading("The cores")
    yield Figure.drawn(
        "cores",
        figures.assessment_figures.profiles(
            {each: bands[each] for each in latest}, scenario.tables.cores, result.concentration_unit
        ),
        "The cores, on the median and the middle 90 % of the chloride at one spot. The readings "
        "have their own error on top of that.",
    )
    yield Figure.drawn(
        "residuals",
        figures.calibration_figures.residuals(result),
        "Each reading less the posterior's median, in standard deviations of the reading and the "
        "prediction together. About 19 in 20 should lie within ± 2. A trend with depth or age "
        "speaks against the model. Inputs that vary from spot to spot shift a whole core.",
    )
    rows = [
        [core.name, core.age_year, *point]
        for core in result.residuals
        for point in np.c_[core.depths_m, core.measured, core.predicted, core.standardised].tolist()
    ]
    header = ["core", "age_year", "depth_m", "measured", "predicted", "standardised"]
    yield CsvFile.of("residuals", header, rows)
