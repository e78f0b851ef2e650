"""Four kinds of steel in a cracked deck of high-performance concrete."""

from ..analysis.documents.blocks import Blocks, CsvFile, Figure, Heading, Table
from ..analysis.figures import sample_figures
from ..analysis.statistics.bar_statistics import Sensitivity, sensitivity
from ..analysis.statistics.reproduction import CALIBRATED
from ..inputs.scenario.scenario import Scenario
from . import estimates
from .published import GHOSH
from .workbench import Shelf, Workbench, numbered

TITLE = "Ghosh, Konečný, Lehner and Tikalsky 2017, reproduced"
CITATION = (
    "P. Ghosh, P. Konečný, P. Lehner and P. J. Tikalsky, Probabilistic time-dependent sensitivity "
    "analysis of HPC bridge deck exposed to chlorides, 2017."
)
METHOD = (
    "The paper's histograms of cover, surface chloride, holidays and thresholds are not "
    "available. They are reconstructed within its ranges, with four parameters calibrated on its "
    "seven end values: the mean and spread of the surface chloride, the mean holiday rate, and "
    "the mean galvanized threshold. That last one comes out above the 0.43 % of the paper's "
    "source.",
    "The ages are predicted, though between calibrated ends. They are read from flat curves, "
    "where one point of Pf is worth several years. The largest gaps are those of the epoxy-coated "
    "bar, whose holidays are reconstructed from a single number. None is traced to a cause.",
    "The sensitivities disagree. Section 5.3 finds the crack spacing significant, and the "
    "threshold of galvanized and A1035 steel not. We find the opposite; see the table under "
    "“Sensitivity over time”. The spreads of our thresholds are assumed.",
)
SCENARIOS = ("ghosh2017",)
CASE = "four steels"
TARGET = {"target, 25 %": ([0, 100], [25, 25])}
#: The ages (sections 5.2 and 5.3) at which a bar reaches a Pf in percent.
BETWEEN = {"black": {12.6: 25}, "galvanized": {70.6: 25}, "epoxy": {60.0: 20}}
THRESHOLD_CLAIMS = {
    "black": "significant",
    "epoxy": "significant",
    "galvanized": "not significant",
    "A1035": "not significant",
}


def cases(shelf: Shelf) -> dict[str, Scenario]:
    return {CASE: shelf.load("ghosh2017")}


def compare(bench: Workbench) -> None:
    for name, values in GHOSH.items():
        for age, value in values.items():
            bench.compare(
                "Sections 5.1, 5.2",
                f"Pf (%), {name}, {age} years",
                value,
                bench.pf(CASE, name, age),
                CALIBRATED,
            )
    for name, life in (("black", 12.6), ("galvanized", 70.6), ("A1035", None)):
        bench.compare(
            "Section 5.2", f"life (years) at Pf = 25 %, {name}", life, bench.life(CASE, name, 0.25)
        )
    overtaken = estimates.overtaking(bench.bar(CASE, "epoxy"), bench.bar(CASE, "A1035"))
    bench.compare("Section 5.2", "age (years) from which A1035 beats epoxy", 15, overtaken)
    bench.compare(
        "Section 5.3", "age (years) at Pf = 20 %, epoxy", 60, bench.life(CASE, "epoxy", 0.2)
    )


def picture(bench: Workbench) -> tuple[Figure, CsvFile]:
    return bench.curves(
        "figure-9a",
        "Figure 9a. With cracks. The published values at 5 and 100 years served for calibration; "
        "the three between them did not.",
        {name: bench.curve(CASE, name) for name in GHOSH},
        {name: {**ends, **BETWEEN.get(name, {})} for name, ends in GHOSH.items()},
        TARGET,
    )


def draw(bench: Workbench) -> Blocks:
    bars = {name: bench.bar(CASE, name) for name in GHOSH}
    yield Heading("The four steels")
    last = sample_figures.at_ages(bars["epoxy"], [len(bench.result(CASE).times_year) - 1])
    yield numbered(
        "8a",
        sample_figures.bar_histograms(last, False),
        "Chloride at the worst holiday. It is zero where the metre has none.",
    )
    yield numbered(
        "8b",
        sample_figures.bar_histograms(last, True),
        "The reliability function of the epoxy-coated bar.",
    )
    yield from bench.curves(
        "figure-9b",
        "Figure 9b. Without cracks.",
        {name: bench.curve(CASE, name, uncracked=True) for name in bars},
        None,
        TARGET,
    )

    yield Heading("Sensitivity over time")
    found = {name: sensitivity(bar) for name, bar in bars.items()}
    for number, name in ((10, "epoxy"), (11, "black")):
        yield numbered(
            number,
            sample_figures.sensitivities({name: found[name]}),
            f"The {name} bar. Above zero, more of an input protects the steel.",
        )
    yield numbered(12, sample_figures.sensitivities(found), "All four steels.")
    rows = [
        [name, key, age, rank]
        for name, each in found.items()
        for key, ranks in zip(each.keys, each.rank, strict=True)
        for age, rank in zip(each.times, ranks, strict=True)
    ]
    yield CsvFile.of("figure-12", ["bar", "input", "year", "rank_correlation"], rows)
    yield Table(
        "The paper's findings beside our rank correlations, with their 95 % intervals.",
        ["Bar", "Input", "Section 5.3", "Ours at 5 years", "Ours at 100 years"],
        [
            [name, words, claim, *(_correlation(found[name], key, time) for time in (0, -1))]
            for name in bars
            for words, key, claim in (
                ("threshold", f"bars.{name}.threshold", THRESHOLD_CLAIMS[name]),
                ("crack spacing", "cracks.spacing", "significant"),
            )
        ],
    )


def _correlation(found: Sensitivity, key: str, time: int) -> str | None:
    if key not in found.keys:  # a constant in the user's own scenario
        return None
    place = found.keys.index(key), time
    return f"{found.rank[place]:.2f} ({found.low[place]:.2f} to {found.high[place]:.2f})"
