"""Kernou and Kaci on the service life: its distribution, propagation, and the cover it takes."""

import numpy as np
from scipy import special

from ..analysis.documents.blocks import Blocks, CsvFile, Figure, Heading, Table
from ..analysis.figures import sample_figures, style
from ..analysis.fitting.least_squares import fit_weibull
from ..analysis.statistics.bar_statistics import joined
from ..analysis.statistics.reproduction import CALIBRATED
from ..common.arrays import Floats, Numbers
from ..inputs.scenario.realization import as_deck, realize
from ..inputs.scenario.scenario import Scenario
from ..physics.shapes import Deck
from ..sampling.store.layout import bar_path
from . import estimates
from .estimates import Estimate
from .workbench import Workbench

BAR = "steel"
WEIBULL = {"μ (years)": 63.67, "k": 1.81, "ε (years)": 4.79}
LONG_LIFE = 1000
#: The case of each reading of the paper.
LIVES = {"as stated": "life", "by table 2": "life by table 2"}
#: Section IV.13 gives the rate. The loss is what that rate takes in the 500 years that it states.
PROPAGATION = {
    f"bars.{BAR}.corrosion_rate": {"dist": "normal", "mean": 25, "cov": 0.5, "unit": "um/year"},
    f"bars.{BAR}.critical_loss": "12.5 mm",
}
DESIGN_LIFE = 50.0
#: The conclusion names no target. These are the default, and that of fib Bulletin 34.
TARGETS = (0.25, 0.1)


def cases(readings: dict[str, Scenario]) -> dict[str, Scenario]:
    long = {"analysis.horizon": f"{LONG_LIFE} year", "analysis.step": "50 year"}
    found = {LIVES[name]: scenario.with_changes(long) for name, scenario in readings.items()}
    return found | {"propagation": found["life"].with_changes(PROPAGATION)}


def _lives(bench: Workbench, reading: str) -> Floats:
    return joined(bench.bar(LIVES[reading], BAR).initiation())


def _front(decks: Deck) -> Numbers:
    """The depth (m) that the threshold has reached at the design life."""
    level = decks.normalised_threshold(decks.bars[0])
    return 2 * special.erfcinv(level) * np.sqrt(decks.diffusivity.tau(DESIGN_LIFE))


def covers(bench: Workbench, reading: str, target: float) -> tuple[float, Estimate]:
    """The cover (mm) that the mean inputs need, and the mean cover at which Pf is `target`."""
    case = bench.cases[LIVES[reading]]
    scenario = case.scenario
    means = {key: np.array([law.expectation()]) for key, law in scenario.random.items()}
    mean = as_deck(realize(scenario, scenario.complete(means, 1)))
    drawn = as_deck(realize(scenario, case.inputs(slice(0, case.samples))))
    # Each deck's cover keeps its ratio to the mean, so each deck needs a mean of its own.
    needed = np.ravel(1000 * _front(drawn) * mean.cover / drawn.cover)
    return 1000 * np.asarray(_front(mean)).item(), estimates.quantile(needed, 1 - target)


def _damage(bench: Workbench) -> tuple[Floats, Floats]:
    """The ages at initiation and at damage."""
    damage = bench.cases["propagation"].read(bar_path(BAR) + "damage_year")
    return joined(bench.bar("propagation", BAR).initiation()), joined(damage)


def compare(bench: Workbench) -> None:
    start, damage = _damage(bench)
    begun = np.isfinite(start)
    median = estimates.quantile(damage[begun] - start[begun], 0.5)
    bench.compare("Section IV.13", "median propagation time (years)", 500, median, CALIBRATED)
    for reading in LIVES:
        fitted = fit_weibull(_lives(bench, reading), LONG_LIFE)
        for (name, published), value in zip(WEIBULL.items(), fitted, strict=True):
            bench.compare("Section V", f"Weibull {name}, {reading}", published, value)
    for reading in LIVES:
        for target in TARGETS:
            plain, needed = covers(bench, reading, target)
            where = f"for Pf = {100 * target:g} %, {reading}"
            for unit, scale in (("mm", 1.0), ("%; published 10 to 15", 100 / plain)):
                more = Estimate(*(None if c is None else scale * (c - plain) for c in needed))
                bench.compare("Conclusion", f"extra cover ({unit}) {where}", 12.5, more)


def draw(bench: Workbench) -> Blocks:
    yield from _weibull(bench)
    yield Heading("Propagation")
    times = bench.result("propagation").times_year
    bar = bench.result("propagation").bars[BAR]
    assert bar.damage
    yield from bench.curves(
        "propagation",
        "Section IV.13. Initiation, and damage after a corrosion rate of 25 µm a year with a cov "
        "of 0.5. The paper gives no critical loss: 12.5 mm is what makes its 500 years. The mean "
        "time has no finite value for a normal rate, so the median stands for it.",
        {"initiation": (times, bar), "damage": (times, bar.damage)},
        quantity="Probability (%)",
    )
    start, damage = _damage(bench)
    yield Table(
        "The probabilities, with their 95 % intervals.",
        ["Age (years)", "Initiation (%)", "Damage (%)"],
        [
            [age, *(bench.shown(estimates.share(ages <= age)) for ages in (start, damage))]
            for age in (50, 100, 300, 500)
        ],
    )
    yield Heading("The cover for 50 years")
    rows = [
        [reading, 100 * target, plain, *needed]
        for reading in LIVES
        for target in TARGETS
        for plain, needed in [covers(bench, reading, target)]
    ]
    yield Table(
        "The conclusion's comparison. The deterministic cover takes every input at its mean. The "
        "paper gives neither its covers nor its target, on which the difference depends.",
        [
            "Reading",
            "Target Pf (%)",
            "Deterministic cover (mm)",
            "Probabilistic mean cover (mm)",
            "95 % interval from",
            "to",
        ],
        rows,
    )
    header = [
        "reading",
        "target_percent",
        "deterministic_mm",
        "probabilistic_mm",
        "low_mm",
        "high_mm",
    ]
    yield CsvFile.of("covers", header, rows)


def _weibull(bench: Workbench) -> Blocks:
    edges = np.linspace(0, 300, 61)
    figure, axes = style.panels(len(LIVES), columns=2, height=3.0)
    for ax, reading in zip(axes, LIVES, strict=True):
        lives = _lives(bench, reading)
        sample_figures.draw_histogram(
            ax, bench.bar(LIVES[reading], BAR).initiation, len(lives), edges,
            color="#BBD7EA", label="our samples",
        )  # fmt: skip
        fits = {
            "our Weibull fit": fit_weibull(lives, LONG_LIFE),
            "published Weibull fit": tuple(WEIBULL.values()),
        }
        for index, (label, (mu, k, origin)) in enumerate(fits.items()):
            survival = np.exp(-(((edges - origin).clip(0) / (mu - origin)) ** k))
            look = {"color": style.COLOURS[index], "linestyle": style.DASHES[index]}
            ax.plot(edges[1:] - 2.5, -100 * np.diff(survival), label=label, **look)
        ax.set(
            title=f"Inputs {reading}",
            xlabel="Age at initiation (years)",
            ylabel="Share of samples per 5 years (%)",
            xlim=(0, 300),
        )
    style.legend(figure)
    censored = 100 * np.isinf(_lives(bench, "as stated")).mean()
    yield Figure.drawn(
        "weibull",
        figure,
        "The time to initiation, and three-parameter Weibull laws. Section V takes its times from "
        "equation 6, without ageing, as on the right. Our fits are by maximum likelihood; on the "
        f"left, {censored:.2g} % of the samples are censored at {LONG_LIFE} years.",
    )
