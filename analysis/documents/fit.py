"""The document of a fit: its values, how its file was read, and its scenarios."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...common.shown_units import DIFFUSION
from .. import figures
from ..fitting.least_squares import ProfileFit
from ..fitting.profile_fits import FitResult, ProfileFits
from ..fitting.scenario_files import ScenarioFile, unit_doubts
from ..labels.wording import unit_label
from . import notes
from .blocks import (
    Attachment,
    Blocks,
    CsvFile,
    Figure,
    Heading,
    Listing,
    Paragraph,
    Table,
    Verdict,
)
from .outline import Document, Note, Rank

PER_FIGURE = 6
_COLUMNS = (
    "age_year",
    "surface_chloride",
    "surface_chloride_se",
    "diffusion_m2_s",
    "diffusion_m2_s_se",
    "r_squared",
)


class FitSource(NamedTuple):
    """What a fit's page needs beyond its result."""

    file_name: str
    found: ProfileFits
    #: The warnings of the file's reader.
    remarks: Sequence[str]
    #: None if the file's unit allows no scenario.
    scenarios: Sequence[ScenarioFile] | None


def document(result: FitResult, source: FitSource | None = None) -> Document:
    unit = result.concentration_unit or ""
    caption = "The fitted values, each ± one standard error."
    return Document(
        f"Chloride profiles of {source.file_name}" if source else "",
        "Least-squares fits of C = initial + (surface − initial)·erfc(x / 2√(D·t)).",
        [_verdict(result.profiles, unit)],
        list(_notes(result, source)),
        picture=_figure(result, source, 0),
        summary=[*fits_table("fits", result.profiles, caption, unit), *_exponents(result)],
        evidence=lambda: [
            Heading("How the file was read"),
            Listing("\n".join(line for table in result.reading for line in table.lines())),
        ],
        details=lambda: _details(result, source) if source else (),
    )


def _verdict(fits: Sequence[ProfileFit], unit: str) -> Verdict:
    fitted = [fit for fit in fits if not fit.problem]
    subject = f"Profiles fitted: {len(fitted):,} of {len(fits):,}"
    if not fitted:
        return Verdict(subject, "No profile can be fitted", standing="missed")

    def extent(member: str, scale: float) -> str:
        values = [scale * getattr(fit, member) for fit in fitted]
        return " to ".join(dict.fromkeys(f"{end(values):.3g}" for end in (min, max)))

    of_diffusion = unit_label(str(DIFFUSION)).replace("10⁻", "× 10⁻")
    return Verdict(
        subject,
        f"Diffusion coefficient: {extent('diffusion_m2_s', DIFFUSION.scale)} {of_diffusion}",
        [f"Surface chloride: {extent('surface_chloride', 1.0)} {unit}".strip() + "."],
    )


def _notes(result: FitResult, source: FitSource | None) -> Iterator[Note]:
    for fit in result.profiles:
        rank = Rank.CONFLICT if fit.problem or fit.poor else Rank.DOUBT
        yield from (Note(text, rank, fit.name, is_logged=True) for text in fit.remarks())
    if source:
        yield from notes.ranked(Rank.READING, source.remarks)
        yield from (Note(each.note or "", Rank.DOUBT, each.name) for each in source.found.series)
        if source.scenarios is not None:
            yield from notes.ranked(Rank.ASSUMED, unit_doubts(source.found))


def fits_table(name: str, fits: Sequence[ProfileFit], caption: str, unit: str = "") -> Blocks:
    """The fitted values of each profile, and the CSV file `name` of them."""
    header = [
        "Profile",
        "Exposure (years)",
        "Surface chloride" + (f" ({unit})" if unit else ""),
        f"D ({unit_label(str(DIFFUSION))})",
        "R²",
    ]
    yield Table(caption, header, [fit.cells() for fit in fits])
    rows = [[fit.name, *(getattr(fit, c) for c in _COLUMNS)] for fit in fits]
    yield CsvFile.of(name, ["profile", *_COLUMNS], rows)


def _exponents(result: FitResult) -> Blocks:
    if result.ageing:
        yield Table(
            "The exponent n in apparent D ∝ age⁻ⁿ, ± one standard error.",
            ["Series", "Ageing exponent", "In the scenario"],
            [each.cells() for each in result.ageing],
        )
        rows = [[each.name, each.ageing, each.ageing_se] for each in result.ageing]
        yield CsvFile.of("ageing", ["series", "ageing", "ageing_se"], rows)
    if result.surface_growth:
        yield Table(
            "The exponent m in surface chloride ∝ age^m, ± one standard deviation. The scenario's "
            "D is fitted anew to go with it, and is higher than that of erfc.",
            ["Series", "Exponent of the surface value", "In the scenario"],
            [each.cells() for each in result.surface_growth],
        )


def _figure(result: FitResult, source: FitSource | None, start: int) -> Figure:
    fits = result.profiles[start : start + PER_FIGURE]
    steel = source.found.steel if source else None
    return Figure(
        f"profiles-{start // PER_FIGURE + 1}",
        "The measured points, the fitted curve, and the points less the curve.",
        lambda: figures.fit_figures.profiles(fits, result.concentration_unit or "", steel),
    )


def _details(result: FitResult, source: FitSource) -> Blocks:
    if starts := range(PER_FIGURE, len(result.profiles), PER_FIGURE):
        yield Heading("The other profiles")
        yield from (_figure(result, source, start) for start in starts)
    yield Heading("Scenarios")
    if source.scenarios is None:
        yield Paragraph(
            f"There are none, as chloride in {result.concentration_unit} does not convert to that "
            "of a threshold."
        )
        return
    yield from (Attachment(each.name, each.text) for each in source.scenarios)
    yield Table(
        "Each is ready to run. Its lines marked ASSUMED are not from the measurements: put in the "
        "structure's own values.",
        ["File", "Profiles"],
        [[each.name, each.profiles] for each in source.scenarios],
    )
