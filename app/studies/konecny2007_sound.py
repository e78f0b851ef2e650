"""Section 3 of the thesis: the sound deck in one dimension."""

import numpy as np

from ..analysis.figures import sample_figures, style
from ..analysis.labels.names import capital
from ..analysis.statistics.probability import scaled_target
from ..inputs.scenario.realization import as_deck, realize
from ..solvers.analytic.closed_form import step_response
from .comparison import CALIBRATED
from .workbench import Workbench

TABLE_1 = {10: 1.9, 20: 10.7, 30: 24.2, 40: 38.2, 50: 50.8}
UNIT = "% binder"


def compare(bench: Workbench) -> None:
    for age, value in TABLE_1.items():
        bench.compare(
            "Table 1", f"Pf (%), 1-D, {age} years", value, bench.pf("1-D", "black", age), CALIBRATED
        )


def draw(bench: Workbench) -> None:
    page, bar = bench.page, bench.bar("1-D", "black")
    page.heading("The 1-D study")
    scenario, count = bar.case.scenario, min(bar.case.samples, 1000)
    times, spread = scenario.times, np.linspace(0, 1, count)
    decks = as_deck(
        realize(scenario, {key: bar.case.values(key, slice(0, count)) for key in scenario.inputs})
    )
    dots = {
        "linestyle": "",
        "marker": ".",
        "markersize": 2.5,
        "markeredgewidth": 0,
        "rasterized": True,
    }

    figure, axes = style.panels(len(times), height=2.2, sharey=True)
    for ax, time in zip(axes, times, strict=True):
        depth = spread * decks.thickness
        ax.plot(
            1000 * depth,
            decks.concentration(step_response(depth, decks.diffusivity.tau(time), None)),
            color=style.COLOURS[0],
            **dots,
        )
        ax.set(title=f"{time:g} years", xlabel="Depth (mm)")
    figure.supylabel(f"Chloride ({UNIT})", fontsize=9.5)
    page.figure(
        "figure-10",
        figure,
        "Figure 10. Chloride over depth; each dot has its own diffusion coefficient.",
    )

    cells = sample_figures.at_ages(bar, range(len(times)))
    page.figure(
        "figure-11", sample_figures.bar_histograms(cells, False), "Figure 11. Chloride at the bar."
    )

    figure, (ax,) = style.panels()
    ages = spread * times[-1]
    ax.plot(
        ages,
        decks.concentration(step_response(decks.cover, decks.diffusivity.tau(ages), None)),
        color=style.COLOURS[0],
        label="chloride at the bar",
        **dots | {"markersize": 4},
    )
    ax.plot(
        ages,
        decks.bars[0].threshold,
        "+",
        markersize=3,
        markeredgewidth=0.5,
        color=style.COLOURS[1],
        label="threshold",
        rasterized=True,
    )
    ax.set(xlabel=style.AGE, ylabel=f"Chloride ({UNIT})")
    style.legend(figure, markerscale=2)
    page.figure(
        "figure-12",
        figure,
        "Figure 12. The chloride at the bar rises through the band of thresholds.",
    )

    page.figure(
        "figure-13",
        sample_figures.bar_histograms(cells, True),
        "Figure 13. The reliability function.",
    )
    rows = []
    for age, value in TABLE_1.items():
        ours, *ends = bench.pf("1-D", "black", age)
        rows.append([age, ours, value, "yes" if (ours or 0) > 25 else "no", *ends])
    header = ["year", "Pf (%)", "published (%)", "above 25 %", "pf_low_percent", "pf_high_percent"]
    page.table(
        "table-1",
        header,
        rows,
        "Table 1. The probability of initiation (calibrated).",
        headings=["Age (years)", *map(capital, header[1:4]), "Our 95 % interval from", "to"],
    )
    targets = {
        "target, 25 %": ([0, 50], [25, 25]),
        "target by equation 12": (ages, 100 * scaled_target(0.25, ages, 50)),
    }
    bench.curves(
        "figure-14",
        "Figure 14. Pf and its targets. The published values served for calibration.",
        {"1-D": bench.curve("1-D", "black")},
        {"1-D": TABLE_1},
        targets,
    )
