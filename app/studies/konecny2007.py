"""The thesis: its 2-D study here, and its other three parts in their own modules."""

import numpy as np

from ..analysis.documents.blocks import Blocks, CsvFile, Figure, Heading, Table
from ..analysis.documents.phrases import pf
from ..analysis.figures import sample_figures, style
from ..analysis.labels.names import capital, name_of
from ..analysis.statistics.bar_statistics import joined, sensitivity
from ..analysis.statistics.reproduction import CALIBRATED, PREDICTED
from ..inputs.scenario.realization import realize
from ..inputs.scenario.scenario import Scenario
from . import konecny2007_annex as annex
from . import konecny2007_parametric as parametric
from . import konecny2007_sound as sound
from .konecny2007_sound import UNIT
from .published import THESIS
from .workbench import Shelf, Workbench, numbered

TITLE = "Konečný 2007, reproduced"
CITATION = (
    "P. Konečný, Reliability of Reinforced Concrete Bridge Decks with Respect to Ingress of "
    "Chlorides. Doctoral dissertation, VŠB – Technical University of Ostrava, 2007."
)
METHOD = (
    "The thesis's histograms of cover and diffusion are not available, so both are "
    "reconstructed. The cover has the thesis's nominal value as its mean, and an assumed spread. "
    "The diffusion's mean and spread are calibrated on the closed-form row of annex D. Table 1 "
    "is that same quantity, and the uncracked row nearly repeats it, so both count as calibrated. "
    "The cracked rows and the parametric study are the real test, most of all at early ages: "
    "later, the cracked rows too come close to the calibrated one.",
    "Misprints are corrected: the threshold's sd is 1/30, the mean crack spacing 0.7 m, the "
    "nominal D 1.55e-4 m²/year, and annex D's values at 20 years are ten times larger. Our "
    "cracks form an endless row, while the thesis has only those within its metre. The remaining "
    "gaps are not traced to a cause.",
)
SCENARIOS = ("thesis", "thesis-1d", "thesis-parametric", "thesis-nominal")

DECADES = range(10, 101, 10)
#: Each published row as (case, bar, uncracked).
ROWS = {
    "epoxy": ("2-D", "epoxy", False),
    "black": ("2-D", "black", False),
    "black, uncracked": ("2-D", "black", True),
    "closed form": ("closed form", "black", False),
}
#: The rows without cracks: the calibration itself, and the same on a mesh.
SOUND = ("black, uncracked", "closed form")
ANTHILLS = {
    36: "cracks.depth", 37: "concrete.diffusion", 38: "deck.cover",
    39: "bars.epoxy.threshold", 40: "bars.epoxy.holidays", 41: "cracks.spacing",
}  # fmt: skip


def cases(shelf: Shelf) -> dict[str, Scenario]:
    return {
        "2-D": shelf.load("thesis"),
        "closed form": shelf.load("thesis", {"cracks": None, "analysis.solver": "analytic"}),
        "1-D": shelf.load("thesis-1d"),
        **parametric.cases(shelf),
    }


def compare(bench: Workbench) -> None:
    for label, (case, bar, uncracked) in ROWS.items():
        role = CALIBRATED if label in SOUND else PREDICTED
        for age, value in zip(DECADES, THESIS[label], strict=True):
            bench.compare(
                "Table 3, annex D",
                f"Pf (%), {label}, {age} years",
                value,
                bench.pf(case, bar, age, uncracked),
                role,
            )
    sound.compare(bench)
    parametric.compare(bench)
    annex.compare(bench)


def picture(bench: Workbench) -> tuple[Figure, CsvFile]:
    labels = {label: label + (" (calibrated)" if label in SOUND else "") for label in ROWS}
    target = 100 * bench.cases["2-D"].scenario.analysis.target_probability
    return bench.curves(
        "figure-45",
        "Figure 45. Pf over time, with the thesis's values as markers and our lives as stars.",
        {labels[label]: bench.curve(*row) for label, row in ROWS.items()},
        {labels[label]: dict(zip(DECADES, row, strict=True)) for label, row in THESIS.items()},
        {f"target, {target:g} %": ([0, 100], [target, target])},
        lives_at=target,
    )


def draw(bench: Workbench) -> Blocks:
    yield from sound.draw(bench)
    yield from _two_dimensions(bench)
    yield from parametric.draw(bench)
    yield from annex.draw(bench)


def _two_dimensions(bench: Workbench) -> Blocks:
    case = bench.cases["2-D"]
    epoxy = bench.bar("2-D", "epoxy")
    black = bench.bar("2-D", "black")
    exact = bench.bar("closed form", "black")
    yield Heading("The 2-D study")
    yield numbered(29, bench.field("thesis-nominal", [10]), "Chloride in the nominal deck.")
    yield numbered(
        30, sample_figures.convergence([epoxy], 10), "The estimate as samples are added."
    )

    figure, (ax,) = style.panels()
    cracks = realize(case.scenario, case.inputs(slice(0, case.samples))).cracks
    assert cracks is not None
    sample_figures.draw_histogram(
        ax, lambda: [np.ravel(cracks.offset * cracks.spacing)], case.samples
    )
    ax.set_xlabel("Position of the first crack (m)")
    yield numbered(31, figure, "The position of the first crack.")

    cells = sample_figures.at_ages(epoxy, [0, 1, 2, 4, 9])
    yield numbered(
        32, sample_figures.bar_histograms(cells, False), "Chloride at the worst holiday."
    )
    yield numbered(
        33, sample_figures.input_histograms(case, ["bars.epoxy.threshold"]), "The threshold."
    )
    yield numbered(
        34,
        sample_figures.bar_histograms(cells, True),
        "The reliability function. Its left peak is the cracks that pass the bar.",
    )

    found = sensitivity(epoxy)
    order = np.argsort(abs(found.rank[:, 0]))
    rank, low, high = (values[order, 0] for values in (found.rank, found.low, found.high))
    figure, (ax,) = style.panels()
    ax.barh(
        [capital(name_of(found.keys[k])) for k in order],
        rank,
        xerr=[rank - low, high - rank],
        color=style.COLOURS[0],
    )
    ax.set_xlabel("Rank correlation with the reliability function at 10 years")
    yield numbered(
        35,
        figure,
        "Sensitivity. The thesis's order is crack depth, diffusion, cover, threshold, holidays.",
    )
    for number, key in ANTHILLS.items():
        yield numbered(
            number,
            sample_figures.anthills(epoxy, 0, [key]),
            f"The reliability function against the {name_of(key)}.",
        )

    last = len(case.scenario.times) - 1
    three = {"epoxy": (epoxy, last), "black": (black, last), "closed form": (exact, last)}
    two = {name: three[name] for name in ("epoxy", "closed form")}
    yield numbered(
        42,
        sample_figures.bar_histograms(two, False),
        "Chloride at 100 years, with and without cracks.",
    )
    figure, (ax,) = style.panels()
    chloride = (joined(bar.concentration(last, sample_figures.ANTS)) for bar in (epoxy, exact))
    ax.plot(*chloride, **style.dots(0, 3))
    ax.set(
        xlabel=f"Chloride at the worst holiday, cracked ({UNIT})",
        ylabel=f"Chloride by the closed form ({UNIT})",
    )
    yield numbered(43, figure, "The same decks at 100 years. Those at zero have no holiday.")
    yield numbered(
        44, sample_figures.bar_histograms(three, True), "The reliability function at 100 years."
    )

    curves = {label: bench.curve(*row) for label, row in ROWS.items()}
    table = [
        [str(age), *(pf(curve, k) for _, curve in curves.values())] for k, age in enumerate(DECADES)
    ]
    yield Table(
        "Table 3. Pf per metre in %, with its 95 % interval.", ["Age (years)", *curves], table
    )
    yield CsvFile.of("table-3", ["year", *curves], table)
