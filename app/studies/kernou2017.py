"""Two existing bridge columns: profile fits, and parameter studies on the DuraCrete model."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import interpolate, special

from ..analysis.documents.blocks import Blocks, CsvFile, Figure, Heading, Paragraph
from ..analysis.documents.fit import fits_table
from ..analysis.figures import fit_figures, map_figures
from ..analysis.fitting.least_squares import ProfileFit
from ..analysis.statistics.reproduction import CALIBRATED, PREDICTED
from ..api.examples import FOLDER
from ..api.fit import fit
from ..inputs.scenario.scenario import Scenario
from ..physics.laws import SECONDS_PER_YEAR
from . import estimates
from . import kernou2017_life as life
from .kernou2017_life import BAR
from .workbench import Shelf, Workbench, numbered

TITLE = "Kernou and Kaci 2017, reproduced"
CITATION = (
    "N. Kernou and A. Kaci, Experimentation and stochastic modelling for reliability evaluation of "
    "an existing bridge. American Journal of Engineering Research 6(1), 291–302, 2017."
)
METHOD = (
    "The paper omits several inputs, so these are assumed: a mean cover "
    "of 50 mm, the surface chloride of column A in its table 2, a density of 2300 kg/m³ (which "
    "makes its threshold of 1.38 kg/m³ the 0.06 % of its figure 6), and the values in the "
    "figures that say so.",
    "Its base case cannot meet all it says: figure 4 needs a Pf of at most 10 % at 50 years for "
    "D = 1.0e-12 m²/s, and figure 6 one of at least 45 % at 10 years for 1.2e-12. So there are "
    "two readings here. “As stated” has the ageing, the factors and the D of its section IV.4. "
    "“By table 2” has the fitted 13 ± 0.7 mm²/year, no ageing and no factors. That reading was "
    "chosen for where it makes the curves of figures 3 and 5 cross, so those two ages count as "
    "calibrated.",
    "Its table 2 does not follow from its table 1 by least squares on all points; both are shown "
    "below. Its equations 6 and 7 need the inverse error function and the power 1/(1 − n), and "
    "12 has its sign reversed. We use the corrected ones.",
)
SCENARIOS = ("duracrete",)
MM2_PER_YEAR = 1e6 * SECONDS_PER_YEAR  # per m²/s
TABLE_2 = {"Column A": (1.12, 0.02, 13, 0.7), "Column B": (0.98, 0.02, 13, 0.7)}
STATED, FITTED = life.LIVES
BY_TABLE_2 = {
    "concrete.diffusion": {"dist": "lognormal", "mean": 13, "sd": 0.7, "unit": "mm^2/year"},
    "concrete.ageing": 0,
    "concrete.factors": None,
    "concrete.ageing_form": None,
    "concrete.reference_age": None,
}
#: The figure, two of its values, an age, and the published difference in Pf (%) between them.
GAPS = (
    (2, 25, 50, 10, 45), (4, 15, 1, 10, 55), (4, 15, 1, 50, 90),
    (6, 0.06, 0.2, 10, 45), (6, 0.06, 0.2, 50, 20),
)  # fmt: skip
#: By figure, the age at which the curves of the least and the most scatter cross.
CROSSINGS = {3: 25, 5: 30}
#: The figure and the reading that lead the page.
LEADING = (2, STATED)


class Variation(NamedTuple):
    title: str
    #: An input, whose mean is set by scaling its whole distribution; or one of its parameters.
    key: str
    values: tuple[float, ...]
    label: str
    #: Which of the values the paper does not give.
    assumed: str
    inner_unit: float = 1.0


SCATTER = "coefficient of variation {:g}"
FIGURES = {
    2: Variation(
        "The mean cover", "deck.cover", (25, 35, 50, 75), "{:g} mm", "35 and 75 mm are", 1e-3
    ),
    3: Variation("The scatter of the cover", "deck.cover.cov", (0.1, 0.2, 0.3), SCATTER, "0.2 is"),
    4: Variation(
        "The diffusion coefficient",
        "concrete.diffusion",
        (1, 5, 10, 15),
        "{:g}·10⁻¹² m²/s",
        "5 and 10 are",
        1e-12,
    ),
    5: Variation(
        "The scatter of the diffusion coefficient",
        "concrete.diffusion.cov",
        (0.08, 0.16, 0.24),
        SCATTER,
        "",
    ),
    6: Variation(
        "The threshold",
        "bars.steel.threshold",
        (0.06, 0.1, 0.15, 0.2),
        "{:g} %",
        "0.1 and 0.15 % are",
    ),
    7: Variation(
        "The surface chloride",
        "exposure.surface_chloride",
        (0.4, 0.7, 1.12, 1.5),
        "{:g} %",
        "All values are",
    ),
    8: Variation(
        "The ageing exponent",
        "concrete.ageing",
        (0.1, 0.25, 0.4, 0.6),
        "ageing exponent {:g}",
        "All values are",
    ),
    9: Variation(
        "The scatter of the environmental factor",
        "concrete.factors.environment.cov",
        (0.1, 0.2, 0.3),
        SCATTER,
        "All values are",
    ),
    10: Variation(
        "The scatter of the test factor",
        "concrete.factors.test.cov",
        (0.1, 0.2, 0.3),
        SCATTER,
        "All values are",
    ),
}
COVERS, DIFFUSIONS = np.linspace(30, 80, 6), np.linspace(10, 60, 6)  # mm and mm²/year


def _with(scenario: Scenario, key: str, value: float) -> Scenario:
    if key not in scenario.random:
        return scenario.with_changes({key: value})
    return scenario.scaled(key, value / scenario.random[key].expectation())


def _case(figure: int, value: Any, reading: str = STATED) -> str:
    return f"figure {figure}: {value}" + (f", {reading}" if reading != STATED else "")


def _readings(figure: int) -> tuple[str, ...]:
    """The readings that have a figure. Those from 8 on vary what the second one leaves out."""
    return (STATED, FITTED) if figure < 8 else (STATED,)


def cases(shelf: Shelf) -> dict[str, Scenario]:
    stated = shelf.load("duracrete")
    readings = {STATED: stated, FITTED: stated.with_changes(BY_TABLE_2)}
    found = life.cases(readings)
    fewer = {"analysis.samples": max(stated.analysis.samples // 5, 1)}
    readings = {name: scenario.with_changes(fewer) for name, scenario in readings.items()}
    for number, figure in FIGURES.items():
        for reading, value in product(_readings(number), figure.values):
            found[_case(number, value, reading)] = _with(
                readings[reading], figure.key, value * figure.inner_unit
            )
    base = readings[STATED].with_changes(
        {"analysis.horizon": "50 year", "analysis.step": "50 year"}
    )
    for cover, diffusion in product(COVERS.tolist(), DIFFUSIONS.tolist()):
        found[_case(13, (cover, diffusion))] = _with(
            _with(base, "deck.cover", cover / 1000), "concrete.diffusion", diffusion / MM2_PER_YEAR
        )
    return found


def _fits(error: float | None = None) -> list[ProfileFit]:
    return fit(FOLDER / "cores.csv", "32.5 year", error=error).profiles


def compare(bench: Workbench) -> None:
    for found in _fits(error=0.02):
        ours = (
            found.surface_chloride,
            found.surface_chloride_se,
            found.diffusion_m2_s,
            found.diffusion_m2_s_se,
        )
        names = "surface chloride (%)", "its sd", "D (mm²/year)", "its sd"
        for name, published, value, scale in zip(
            names, TABLE_2[found.name], ours, (1, 1, MM2_PER_YEAR, MM2_PER_YEAR), strict=True
        ):
            bench.compare("Table 2", f"{found.name}, {name}", published, scale * (value or 0.0))
    for reading in (STATED, FITTED):
        for number, high, low, age, gap in GAPS:
            label = FIGURES[number].label
            more, less = (bench.bar(_case(number, value, reading), BAR) for value in (high, low))
            bench.compare(
                f"Figure {number}",
                f"Pf (%) at {label.format(high)} less that at {label.format(low)}, {age} years, "
                + reading,
                gap,
                estimates.gap(more, less, age),
            )
        for number, age in CROSSINGS.items():
            values = FIGURES[number].values
            narrow, wide = (bench.bar(_case(number, values[k], reading), BAR) for k in (0, -1))
            bench.compare(
                f"Figure {number}",
                f"age (years) at which the curves cross, {reading}",
                age,
                estimates.overtaking(narrow, wide),
                CALIBRATED if reading == FITTED else PREDICTED,
            )
    life.compare(bench)


def _variation(bench: Workbench, number: int, reading: str) -> tuple[Figure, CsvFile]:
    figure = FIGURES[number]
    curves = {
        figure.label.format(value): bench.curve(_case(number, value, reading), BAR)
        for value in figure.values
    }
    return bench.curves(
        f"figure-{number}" + ("-by-table-2" if reading == FITTED else ""),
        f"Figure {number}. {figure.title}, with the inputs {reading}."
        + (f" {figure.assumed} assumed." if figure.assumed else ""),
        curves,
    )


def picture(bench: Workbench) -> tuple[Figure, CsvFile]:
    return _variation(bench, *LEADING)


def draw(bench: Workbench) -> Blocks:
    yield Heading("The measured profiles")
    yield Figure.drawn(
        "table-1",
        fit_figures.profiles(_fits(), "% concrete"),
        "The paper's table 1, with least-squares fits to all points.",
    )
    yield from fits_table(
        "table-2",
        _fits(),
        "Our fits, with standard errors from their residuals. These are larger than those above, "
        "which allow only for the paper's measurement error of 0.02.",
    )
    yield Heading("Parameter studies")
    for number in FIGURES:
        for reading in _readings(number):
            if (number, reading) != LEADING:
                yield from _variation(bench, number, reading)

    yield Heading("Service life")
    found = [
        [bench.pf(_case(13, (cover, d)), BAR, 50) for d in DIFFUSIONS.tolist()]
        for cover in COVERS.tolist()
    ]
    pf, low, high = np.moveaxis(np.array(found, float), 2, 0)
    # β is nearly linear in the logarithms of both inputs, and Pf is not.
    beta = special.ndtri((pf / 100).clip(1e-5, 1 - 1e-5))
    smooth = interpolate.RectBivariateSpline(np.log(COVERS), np.log(DIFFUSIONS), beta)
    x, y = (np.linspace(values[0], values[-1], 60) for values in (COVERS, DIFFUSIONS))
    chart = map_figures.bands(
        [("Mean cover (mm)", x), ("Mean diffusion coefficient (mm²/year)", y)],
        100 * special.ndtr(smooth(np.log(x), np.log(y))),
        [1, 5, 10, 25, 50, 75, 90],
        "Pf at 50 years (%)",
    )
    yield numbered(
        13,
        chart,
        "Pf over cover and diffusion. The ranges and the design life of 50 years are assumed.",
    )
    columns = [f"D = {d:g} mm2/year{end}" for end in ("", ", low", ", high") for d in DIFFUSIONS]
    yield CsvFile.of(
        "figure-13", ["cover_mm", *columns], np.column_stack([COVERS, pf, low, high]).tolist()
    )
    yield from life.draw(bench)

    yield Heading("What cannot be recomputed")
    yield Paragraph(
        "Figure 1 is a photograph. Figure 11 takes its curves of corrosion rate and threshold "
        "from elsewhere and gives only the one value that is used above, and figure 12 rests on "
        "them."
    )
    yield Paragraph(
        "The differences in Pf that the paper quotes for figures 7 and 8 cannot be compared, as "
        "it does not give the values that it varied. Nor does it give the inputs behind its "
        "Weibull fit."
    )
