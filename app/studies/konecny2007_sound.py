"""Section 3 of the thesis: the sound deck in one dimension."""

import numpy as np

from ..analysis.documents.blocks import Blocks, CsvFile, Heading, Table
from ..analysis.figures import sample_figures, style
from ..analysis.labels.names import capital
from ..analysis.statistics.probability import scaled_target
from ..analysis.statistics.reproduction import CALIBRATED
from ..inputs.scenario.realization import as_deck, realize
from ..solvers.analytic.closed_form import step_response
from .workbench import Workbench, numbered

TABLE_1 = {10: 1.9, 20: 10.7, 30: 24.2, 40: 38.2, 50: 50.8}
UNIT = "% binder"


def compare(bench: Workbench) -> None:
    for age, value in TABLE_1.items():
        bench.compare(
            "Table 1", f"Pf (%), 1-D, {age} years", value, bench.pf("1-D", "black", age), CALIBRATED
        )


def draw(bench: Workbench) -> Blocks:
    bar = bench.bar("1-D", "black")
    yield Heading("The 1-D study")
    scenario = bar.case.scenario
    count = min(bar.case.samples, 1000)
    times = scenario.times
    spread = np.linspace(0, 1, count)
    decks = as_deck(
        realize(scenario, {key: bar.case.values(key, slice(0, count)) for key in scenario.inputs})
    )

    figure, axes = style.panels(len(times), height=2.2, sharey=True)
    for ax, time in zip(axes, times, strict=True):
        depth = spread * decks.thickness
        chloride = decks.concentration(step_response(depth, decks.diffusivity.tau(time), None))
        ax.plot(1000 * depth, chloride, **style.dots(0, 2.5))
        ax.set(title=f"{time:g} years", xlabel="Depth (mm)")
    figure.supylabel(f"Chloride ({UNIT})", fontsize=9.5)
    yield numbered(10, figure, "Chloride over depth; each dot has its own diffusion coefficient.")

    cells = sample_figures.at_ages(bar, range(len(times)))
    yield numbered(11, sample_figures.bar_histograms(cells, False), "Chloride at the bar.")

    figure, (ax,) = style.panels()
    ages = spread * times[-1]
    chloride = decks.concentration(step_response(decks.cover, decks.diffusivity.tau(ages), None))
    ax.plot(ages, chloride, label="chloride at the bar", **style.dots(0, 4))
    crosses = style.dots(1, 3) | {"marker": "+", "markeredgewidth": 0.5}
    ax.plot(ages, decks.bars[0].threshold, label="threshold", **crosses)
    ax.set(xlabel=style.AGE, ylabel=f"Chloride ({UNIT})")
    style.legend(figure, markerscale=2)
    yield numbered(12, figure, "The chloride at the bar rises through the band of thresholds.")

    yield numbered(13, sample_figures.bar_histograms(cells, True), "The reliability function.")
    rows = []
    for age, value in TABLE_1.items():
        ours, *ends = bench.pf("1-D", "black", age)
        rows.append([age, ours, value, "yes" if (ours or 0) > 25 else "no", *ends])
    header = ["year", "Pf (%)", "published (%)", "above 25 %", "pf_low_percent", "pf_high_percent"]
    headings = ["Age (years)", *map(capital, header[1:4]), "Our 95 % interval from", "to"]
    yield Table("Table 1. The probability of initiation (calibrated).", headings, rows)
    yield CsvFile.of("table-1", header, rows)
    targets = {
        "target, 25 %": ([0, 50], [25, 25]),
        "target by equation 12": (ages, 100 * scaled_target(0.25, ages, 50)),
    }
    yield from bench.curves(
        "figure-14",
        "Figure 14. Pf and its targets. The published values served for calibration.",
        {"1-D": bench.curve("1-D", "black")},
        {"1-D": TABLE_1},
        targets,
    )
