"""Two existing bridge columns: profile fits, and parameter studies on the DuraCrete model."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..analysis.bar_statistics import joined
from ..analysis.figures import fit_figures, map_figures, sample_figures, style
from ..analysis.least_squares import ProfileFit, fit_weibull
from ..analysis.pages.fit_page import fit_table
from ..api.examples import FOLDER
from ..api.fit import fit
from ..model.scenario.scenario import Scenario
from ..model.units import SECONDS_PER_YEAR
from .workbench import Shelf, Workbench

TITLE = "Kernou and Kaci 2017, reproduced"
CITATION = (
    "N. Kernou and A. Kaci, Experimentation and stochastic modelling for reliability evaluation of "
    "an existing bridge. American Journal of Engineering Research 6(1), 291–302, 2017."
)
METHOD = (
    "Nothing is calibrated. The paper omits several inputs, so these are assumed: a mean cover "
    "of 50 mm, the surface chloride of column A in its table 2, a density of 2300 kg/m³ (which "
    "makes its threshold of 1.38 kg/m³ the 0.06 % of its figure 6), and the values in the "
    "figures that say so. The gaps in Pf may come from these; that cannot be tested.",
    "Its table 2 does not follow from its table 1 by least squares on all points; both are shown "
    "below. Its equations 6 and 7 need the inverse error function and the power 1/(1 − n), and "
    "12 has its sign reversed. We use the corrected ones.",
)
SCENARIOS = ("duracrete",)
BAR = "steel"
MM2_PER_YEAR = 1e6 * SECONDS_PER_YEAR  # per m²/s
TABLE_2 = {"Column A": (1.12, 0.02, 13, 0.7), "Column B": (0.98, 0.02, 13, 0.7)}
WEIBULL = {"μ (years)": 63.67, "k": 1.81, "ε (years)": 4.79}


class Variation(NamedTuple):
    title: str
    #: An input, whose mean is set by scaling its whole distribution; or one of its parameters.
    key: str
    values: tuple[float, ...]
    label: str
    #: Which of the values the paper does not give.
    assumed: str
    inner_unit: float = 1.0


FIGURES = {
    2: Variation(
        "The mean cover", "deck.cover", (25, 35, 50, 75), "{:g} mm", "35 and 75 mm are", 1e-3
    ),
    3: Variation(
        "The scatter of the cover", "deck.cover.cov", (0.1, 0.2, 0.3), "cov {:g}", "0.2 is"
    ),
    4: Variation(
        "The diffusion coefficient",
        "concrete.diffusion",
        (1, 5, 10, 15),
        "{:g}e-12 m²/s",
        "5 and 10 are",
        1e-12,
    ),
    5: Variation(
        "The scatter of the diffusion coefficient",
        "concrete.diffusion.cov",
        (0.08, 0.16, 0.24),
        "cov {:g}",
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
        "n = {:g}",
        "All values are",
    ),
    9: Variation(
        "The scatter of the environmental factor",
        "concrete.factors.environment.cov",
        (0.1, 0.2, 0.3),
        "cov {:g}",
        "All values are",
    ),
    10: Variation(
        "The scatter of the test factor",
        "concrete.factors.test.cov",
        (0.1, 0.2, 0.3),
        "cov {:g}",
        "All values are",
    ),
}
COVERS, DIFFUSIONS = np.linspace(30, 80, 6), np.linspace(10, 60, 6)  # mm and mm²/year
LONG_LIFE = 1000


def _with(scenario: Scenario, key: str, value: float) -> Scenario:
    if key not in scenario.random:
        return scenario.with_changes({key: value})
    return scenario.scaled(key, value / scenario.random[key].expectation())


def _case(figure: int, value: Any) -> str:
    return f"figure {figure}: {value}"


def cases(shelf: Shelf) -> dict[str, Scenario]:
    base = shelf.load("duracrete")
    found = {
        "life": base.with_changes(
            {"analysis.horizon": f"{LONG_LIFE} year", "analysis.step": f"{LONG_LIFE} year"}
        )
    }
    base = base.with_changes({"analysis.samples": max(base.analysis.samples // 5, 1)})
    for number, figure in FIGURES.items():
        found |= {
            _case(number, value): _with(base, figure.key, value * figure.inner_unit)
            for value in figure.values
        }
    base = base.with_changes({"analysis.horizon": "50 year", "analysis.step": "50 year"})
    for cover, diffusion in product(COVERS.tolist(), DIFFUSIONS.tolist()):
        found[_case(13, (cover, diffusion))] = _with(
            _with(base, "deck.cover", cover / 1000), "concrete.diffusion", diffusion / MM2_PER_YEAR
        )
    return found


def _fits(error: float | None = None) -> list[ProfileFit]:
    return fit(FOLDER / "cores.csv", "32.5 year", error=error).profiles


def _lives(bench: Workbench) -> np.ndarray:
    return joined(bench.bar("life", BAR).initiation())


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
    for number, high, low, age, gap in (
        (2, 25, 50, 10, 45),
        (4, 15, 1, 10, 55),
        (4, 15, 1, 50, 90),
        (6, 0.06, 0.2, 10, 45),
        (6, 0.06, 0.2, 50, 20),
    ):
        label = FIGURES[number].label
        ours_gap = bench.pf(_case(number, high), BAR, age) - bench.pf(_case(number, low), BAR, age)
        bench.compare(
            f"Figure {number}",
            f"Pf (%) at {label.format(high)} less that at {label.format(low)}, {age} years",
            gap,
            ours_gap,
        )
    for (name, published), value in zip(
        WEIBULL.items(), fit_weibull(_lives(bench), LONG_LIFE), strict=True
    ):
        bench.compare("Section V", f"Weibull {name}", published, value)


def draw(bench: Workbench) -> None:
    page = bench.page
    page.heading("The measured profiles")
    page.figure(
        "table-1",
        fit_figures.profiles(_fits(), "% concrete"),
        "The paper's table 1, with least-squares fits to all points.",
    )
    fit_table(
        page,
        "table-2",
        _fits(),
        "Our fits, with standard errors from their residuals. These are larger than those above, "
        "which allow only for the paper's measurement error of 0.02.",
    )
    page.heading("Parameter studies")
    for number, figure in FIGURES.items():
        curves = {
            figure.label.format(value): bench.curve(_case(number, value), BAR)
            for value in figure.values
        }
        bench.curves(
            f"figure-{number}",
            f"Figure {number}. {figure.title}."
            + f" {figure.assumed} assumed." * bool(figure.assumed),
            curves,
        )

    page.heading("Service life")
    pf = np.array(
        [
            [bench.pf(_case(13, (cover, d)), BAR, 50) for d in DIFFUSIONS.tolist()]
            for cover in COVERS.tolist()
        ]
    )
    axes = {"Mean cover (mm)": COVERS, "Mean diffusion coefficient (mm²/year)": DIFFUSIONS}
    chart = map_figures.contour_maps(
        axes, {"": pf}, [1, 5, 10, 25, 50, 75, 90], "Pf at 50 years (%)"
    )
    page.figure(
        "figure-13",
        chart,
        "Figure 13. Pf over cover and diffusion. The ranges and the design life of 50 years are "
        "assumed.",
    )
    page.data(
        "figure-13",
        ["cover_mm", *(f"D = {d:g} mm2/year" for d in DIFFUSIONS)],
        np.column_stack([COVERS, pf]).tolist(),
    )
    _weibull(bench)

    page.heading("What cannot be recomputed")
    page.text(
        "Figure 1 is a photograph. Figure 11 takes its curves of corrosion rate and threshold "
        "from elsewhere and gives none of their values, and figure 12 rests on them."
    )
    page.text(
        "The differences in Pf that the paper quotes for figures 7 and 8 cannot be compared, as "
        "it does not give the values that it varied. Nor does it give the inputs behind its "
        "Weibull fit; ours takes those of the example duracrete."
    )


def _weibull(bench: Workbench) -> None:
    lives, edges = _lives(bench), np.linspace(0, 300, 61)
    figure, (ax,) = style.panels()
    sample_figures.draw_histogram(
        ax, lambda: [lives], len(lives), edges, color="#BBD7EA", label="our samples"
    )
    fits = {
        "our Weibull fit": fit_weibull(lives, LONG_LIFE),
        "published Weibull fit": tuple(WEIBULL.values()),
    }
    for index, (label, (mu, k, origin)) in enumerate(fits.items()):
        survival = np.exp(-(((edges - origin).clip(0) / (mu - origin)) ** k))
        ax.plot(
            edges[1:] - 2.5,
            -100 * np.diff(survival),
            style.DASHES[index],
            color=style.COLOURS[index],
            label=label,
        )
    ax.set(
        xlabel="Age at initiation (years)", ylabel="Share of samples per 5 years (%)", xlim=(0, 300)
    )
    style.legend(figure)
    censored = 100 * np.isinf(lives).mean()
    bench.page.figure(
        "weibull",
        figure,
        "The time to initiation, and three-parameter Weibull laws, which miss its long tail. "
        f"Ours is by maximum likelihood, with {censored:.2g} % of the samples censored at "
        f"{LONG_LIFE} years.",
    )
